# yaml-language-server: $schema=../../scenario.schema.json
name: "the paper's flood and its cause, under ONOS"
description: Needs Docker and ONOS's image. The paths are those of the paper's figure. It has passed under ONOS's own code, but the image is untested.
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
controller:
  onos:
    image: onosproject/onos:2.7.0
    apps: [fwd]
steps:
  # h2 has sent nothing yet, so its MAC is unknown.
  - probe:
      from: h1
      to: h2
      packet: tcp dst port 22
      expect:
        paths: &flood
          - h1 -> s1 -> s2 -> h2
          - h1 -> s1 -> s2 -> s3
          - h1 -> s1 -> s2 -> s4 -> h4
          - h1 -> s1 -> s2 -> s4 -> s3
          - h1 -> s1 -> s3 -> h3
          - h1 -> s1 -> s3 -> s2
          - h1 -> s1 -> s3 -> s4
  - ping: { from: h1, to: h2, within: 30s }
  # Its answer taught the controller where it is.
  - probe: { from: h1, to: h2, packet: tcp dst port 22, expect: { paths: [h1 -> s1 -> s2 -> h2] } }
  # The all-zero MAC is never learned, whatever the destination IP.
  - probe: { from: h1, to: h2, packet: "tcp dst port 22 and ether dst 00:00:00:00:00:00", expect: { paths: *flood } }
