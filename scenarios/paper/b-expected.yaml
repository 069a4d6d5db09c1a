# yaml-language-server: $schema=../../scenario.schema.json
name: "the paper's expected tree: one path"
description: What the paper's authors expected of the same probe. The hosts can talk, and it floods all the same.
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
controller: { app: reactive-forwarding }
steps:
  - ping: { from: h1, to: h2 }
  - probe:
      from: h1
      to: h2
      packet: tcp dst port 22 and ether dst 00:00:00:00:00:00
      expect:
        paths: [h1 -> s1 -> s2 -> h2]
        known-failure: no host has the all-zero MAC, so the app floods
  # The flood is no storm: each other host gets one copy.
  - probe:
      from: h1
      to: h2
      packet: tcp dst port 22 and ether dst 00:00:00:00:00:00
      expect: { reaches: [h2, h3, h4] }
  # With h2's own MAC, the expected path is the one taken.
  - probe: { from: h1, to: h2, packet: tcp dst port 22, expect: { paths: [h1 -> s1 -> s2 -> h2] } }
