# yaml-language-server: $schema=../../scenario.schema.json
name: web and ssh take different paths
description: The paper's network, where the path from h1 depends on the TCP port.
topology:
  hosts: [h1, h2, h3, h4]
  switches: [s1, s2, s3, s4]
  links:
    - h1 -- s1:1
    - h2 -- s2:1
    - h3 -- s3:1
    - h4 -- s4:1
    - s1:2 -- s2:2
    - s1:3 -- s3:2
    - s2:3 -- s3:3
    - s2:4 -- s4:2
    - s3:4 -- s4:3
rules:
  s1:
    - tcp,tp_dst=80,actions=output:2
    - tcp,tp_dst=22,actions=output:3
  s2:
    - ip,nw_dst=10.0.0.2,actions=output:1
  s3:
    - ip,nw_dst=10.0.0.2,actions=output:3
steps:
  - probe:
      from: h1
      to: h2
      packet: tcp dst port 80
      expect:
        paths: [h1 -> s1 -> s2 -> h2]
  - probe:
      from: h1
      to: h2
      packet: tcp dst port 22
      expect:
        paths: [h1 -> s1 -> s3 -> s2 -> h2]
