# yaml-language-server: $schema=../../../scenario.schema.json
name: Faucet keeps two VLANs apart, and an ACL stops telnet
topology:
  hosts: [laptop, server, guest1, guest2]
  switches: [s1, s2]
  links: [laptop -- s1:1, guest1 -- s1:2, server -- s2:1, guest2 -- s2:2, s1:3 -- s2:3]
controller: { faucet: faucet.yaml }
steps:
  # Nobody is learned yet, so this is flooded, but only within the guests' VLAN.
  - probe: { from: guest1, to: server, expect: { reaches: [guest2] } }
  - ping: { from: laptop, to: server }
  - probe: { from: laptop, to: server, packet: tcp dst port 22, expect: { paths: [laptop -> s1 -> s2 -> server] } }
  - probe: { from: laptop, to: server, packet: tcp dst port 23, expect: { outcome: dropped } }
