# yaml-language-server: $schema=../../scenario.schema.json
name: a loss is not a drop
description: The link between the switches is slow and lossy. A probe that it loses is sent again.
topology:
  hosts: [h1, h2, h3]
  switches: [s1, s2]
  links:
    - h1 -- s1
    - h2 -- s2
    - { between: h3 -- s2, loss: 100% }
    - { between: "s1:3 -- s2:3", delay: 10ms, loss: 20%, bandwidth: 10Mbit }
rules:
  s1:
    - in_port=1,actions=output:3
  s2:
    - priority=10,tcp,tp_dst=23,actions=drop
    - priority=1,ip,nw_dst=10.0.0.2,actions=output:1
    - priority=1,ip,nw_dst=10.0.0.3,actions=output:2
steps:
  - probe: { from: h1, to: h2, expect: { paths: [h1 -> s1 -> s2 -> h2] } }
  - probe: { from: h1, to: h2, packet: tcp dst port telnet, expect: { outcome: dropped, paths: [h1 -> s1 -> s2] } }
  # No switch drops this one: h3's link loses everything.
  - probe: { from: h1, to: h3, expect: { outcome: lost } }
