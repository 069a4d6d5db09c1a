# yaml-language-server: $schema=../../scenario.schema.json
name: two VLANs share a trunk
topology:
  hosts: [red1, blue1, red2, blue2]
  switches: [s1, s2]
  links: [red1 -- s1, blue1 -- s1, red2 -- s2, blue2 -- s2, s1:3 -- s2:3]
rules:
  s1: &edge
    - in_port=1,vlan_tci=0,actions=push_vlan:0x8100,set_field:10->vlan_vid,output:3
    - in_port=2,vlan_tci=0,actions=push_vlan:0x8100,set_field:20->vlan_vid,output:3
    - in_port=3,dl_vlan=10,actions=pop_vlan,output:1
    - in_port=3,dl_vlan=20,actions=pop_vlan,output:2
  s2: *edge
steps:
  - probe: { from: red1, to: red2, expect: { paths: [red1 -> s1 -> s2 -> red2], arrives-as: not vlan } }
  # Whoever it is addressed to, a blue packet stays blue.
  - probe: { from: blue1, to: red2, expect: { reaches: [blue2] } }
  # A host cannot choose its own VLAN.
  - probe: { from: blue1, to: red2, packet: vlan 10 and icmp, expect: { paths: [blue1 -> s1] } }
  - ping: { from: red1, to: red2 }
