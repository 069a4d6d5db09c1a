# yaml-language-server: $schema=../../scenario.schema.json
name: traffic goes round a failed link
description: reactive-forwarding removes the rules that led into the link, and finds the other way round the ring.
topology: { generate: ring, size: 4 }
controller: { app: reactive-forwarding }
steps:
  - ping: { from: h1, to: h2 }
  - probe: { from: h1, to: h2, expect: { paths: h1 -> s1 -> s2 -> h2 } }
  - link-down: s1 -- s2
  - probe: { from: h1, to: h2, expect: { paths: h1 -> s1 -> s4 -> s3 -> s2 -> h2, within: 5s } }
  - ping: { from: h1, to: h2 }
