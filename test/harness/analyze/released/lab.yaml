# capture.pcapng is from a run of this scenario by commit cddb40d, whose notes are blocks of type 0x8000f107.
topology: { generate: single, size: 2 }
controller: { app: reactive-forwarding }
steps:
  - probe: { from: h1, to: h2, expect: { outcome: delivered } }
