# yaml-language-server: $schema=../../scenario.schema.json
name: "the paper's flood, from four containers"
description: Needs Docker, and the image that "npm run images" builds.
topology:
  image: flowtree/host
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
controller: { app: reactive-forwarding }
steps:
  - probe:
      from: h1
      to: h2
      packet: tcp dst port 22 and ether dst 00:00:00:00:00:00
      expect:
        paths:
          - h1 -> s1 -> s2 -> h2
          - h1 -> s1 -> s2 -> s3
          - h1 -> s1 -> s2 -> s4 -> h4
          - h1 -> s1 -> s2 -> s4 -> s3
          - h1 -> s1 -> s3 -> h3
          - h1 -> s1 -> s3 -> s2
          - h1 -> s1 -> s3 -> s4
