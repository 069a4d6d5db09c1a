# yaml-language-server: $schema=../../scenario.schema.json
name: the cost of a flood
description: >
  What one packet from h1 to h2 costs in a full mesh, when the controller knows its destination MAC and when, as with
  the paper's probe, it does not. The controller is flowtree's model of ONOS's Reactive Forwarding.
matrix:
  switches: [4, 6, 8, 10, 12]
  destination: [known, unknown]
topology: { generate: mesh, size: "${switches}" }
controller: { app: reactive-forwarding }
steps:
  # The controller learns h2 only if h2 sends something. Otherwise h4 is pinged, so that this step costs the same.
  - exec:
      on: h3
      command: if [ ${destination} = known ]; then ping -c 1 10.0.0.2; else ping -c 1 10.0.0.4; fi
  - probe: { from: h1, to: h2, packet: tcp dst port 22, expect: { outcome: delivered } }
