# yaml-language-server: $schema=../../scenario.schema.json
# s1 sends h1's traffic through a firewall and then a NAT. Both are Linux hosts.
# This needs iptables.
topology:
  hosts:
    h1: { ip: 10.0.0.1/24 }
    h2: { ip: 10.0.0.2/24 }
    fw: { ip: 10.0.0.3/24, mac: "02:00:00:00:00:03", forwarding: true }
    nat: { ip: 10.0.0.4/24, mac: "02:00:00:00:00:04", forwarding: true }
  switches: [s1]
  links: ["h1 -- s1:1", "h2 -- s1:2", "fw -- s1:3", "nat -- s1:4"]
rules:
  s1:
    - arp,actions=flood
    - ip,in_port=1,actions=mod_dl_dst:02:00:00:00:00:03,output:3
    - ip,in_port=3,actions=mod_dl_dst:02:00:00:00:00:04,output:4
    - ip,in_port=4,nw_dst=10.0.0.2,actions=output:2
    - ip,in_port=4,nw_dst=10.0.0.1,actions=output:1
    - ip,in_port=2,actions=output:4
steps:
  - exec: { on: fw, command: iptables -A FORWARD -p tcp --dport 23 -j DROP }
  - exec: { on: nat, command: iptables -t nat -A POSTROUTING -s 10.0.0.1 -j MASQUERADE }
  - probe:
      from: h1
      to: h2
      packet: tcp dst port 80
      expect:
        paths: [h1 -> s1 -> fw -> s1 -> nat -> s1 -> h2]
        arrives-as: src host 10.0.0.4
  - probe: { from: h1, to: h2, packet: tcp dst port 23, expect: { outcome: dropped, paths: [h1 -> s1 -> fw] } }
  - ping: { from: h1, to: h2 }
