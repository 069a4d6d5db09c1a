# yaml-language-server: $schema=../../scenario.schema.json
name: routing survives faults and repairs
description: This fails on purpose. routing.ts has a planted bug, which explore finds and shrinks to two events.
topology: { generate: ring, size: 4 }
controller:
  app: ./routing.ts
  options: { closedPort: 22 }
steps:
  - explore:
      faults: [links, switches, controller]
      sequences: 10
      check:
        - probe: { from: all, to: all, expect: { reaches: destination, shortest: true } }
        - probe: { from: all, to: all, packet: tcp dst port 22, expect: { outcome: dropped } }
