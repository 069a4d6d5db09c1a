# yaml-language-server: $schema=../../scenario.schema.json
name: a mirror gets a copy
description: s1 clones web traffic, so the flow tree has two paths.
topology:
  hosts: [h1, h2, h3]
  switches: [s1, s2, s3]
  links: [h1 -- s1, h2 -- s2, h3 -- s3, s1:2 -- s2:2, s1:3 -- s3:2]
rules:
  s1:
    - priority=10,tcp,tp_dst=80,actions=output:2,output:3
    - priority=1,in_port=1,actions=output:2
  s2:
    - in_port=2,actions=output:1
  s3:
    - in_port=2,actions=output:1
steps:
  - probe:
      from: h1
      to: h2
      packet: tcp dst port 80
      expect:
        paths:
          - h1 -> s1 -> s2 -> h2
          - h1 -> s1 -> s3 -> h3
  - probe: { from: h1, to: h2, packet: udp, expect: { reaches: [h2], avoids: s3 } }
