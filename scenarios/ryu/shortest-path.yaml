# yaml-language-server: $schema=../../scenario.schema.json
name: a Ryu app routes round a failed link
description: The app uses Ryu's link discovery. The first run installs Ryu, which needs the network.
topology: { generate: ring, size: 4 }
controller: { ryu: shortest_path.py }
steps:
  - ping: { from: h1, to: h2 }
  - probe: { from: h1, to: h2, expect: { paths: [h1 -> s1 -> s2 -> h2] } }
  - link-down: s1 -- s2
  - probe: { from: h1, to: h2, expect: { paths: [h1 -> s1 -> s4 -> s3 -> s2 -> h2], within: 5s } }
  - link-up: s1 -- s2
  - probe: { from: h1, to: h2, expect: { paths: [h1 -> s1 -> s2 -> h2], within: 5s } }
