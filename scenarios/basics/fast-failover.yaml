# yaml-language-server: $schema=../../scenario.schema.json
name: a fast-failover group goes round a broken link
topology:
  hosts: [h1, h2]
  switches: [s1, s2, s3]
  links: [h1 -- s1, h2 -- s2, s1:2 -- s2:2, s1:3 -- s3:1, s3:2 -- s2:3]
groups:
  s1:
    - group_id=1,type=ff,bucket=watch_port:2,output:2,bucket=watch_port:3,output:3
rules:
  s1:
    - in_port=1,actions=group:1
  s2:
    - ip,nw_dst=10.0.0.2,actions=output:1
  s3:
    - in_port=1,actions=output:2
steps:
  - probe: { from: h1, to: h2, expect: { paths: [h1 -> s1 -> s2 -> h2] } }
  - link-down: s1 -- s2
  - probe: { from: h1, to: h2, expect: { paths: [h1 -> s1 -> s3 -> s2 -> h2] } }
  - link-up: s1 -- s2
  - probe: { from: h1, to: h2, expect: { paths: [h1 -> s1 -> s2 -> h2] } }
