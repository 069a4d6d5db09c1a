# yaml-language-server: $schema=../../scenario.schema.json
name: every path of a small office
description: Web traffic from the client passes a filter on s3, DNS goes straight, and the guest reaches nobody.
topology:
  hosts: [client, server, guest]
  switches: [s1, s2, s3]
  links: [client -- s1, server -- s2, guest -- s3, s1:2 -- s2:2, s1:3 -- s3:2, s2:3 -- s3:3]
rules:
  s1:
    - priority=10,in_port=1,tcp,actions=output:3
    - priority=10,in_port=1,udp,tp_dst=53,actions=output:2
    - priority=10,in_port=2,actions=output:1
  s2:
    - priority=10,in_port=1,ip,nw_dst=10.0.0.1,actions=output:2
    - priority=5,ip,nw_dst=10.0.0.2,actions=output:1
  s3:
    - priority=10,in_port=2,tcp,tp_dst=80,actions=output:3
    - priority=10,in_port=2,tcp,tp_dst=443,actions=output:3
steps:
  # With no expectation it shows every tree, and fails only on a loop.
  - discover
  - discover:
      from: client
      packet: tcp
      expect: { via: s3, reaches: [server] }
  - discover:
      expect:
        isolated: [[guest, client], [guest, server]]
        paths:
          - client -> s1 -> s3 -> s2 -> server
          - client -> s1 -> s2 -> server
          - server -> s2 -> s1 -> client
