# yaml-language-server: $schema=../../scenario.schema.json
name: an os-ken app keeps guests apart
description: Needs osken-manager, from the package python3-os-ken.
topology:
  hosts: [web, mail, guest1, guest2]
  switches: [s1]
  links: [web -- s1:1, mail -- s1:2, guest1 -- s1:3, guest2 -- s1:4]
controller:
  command: [osken-manager, --ofp-listen-host, 127.0.0.1, --ofp-tcp-listen-port, 6653, guest_switch.py]
steps:
  # Nobody is learned yet, so this is flooded, but to the servers alone.
  - probe: { from: guest1, to: guest2, expect: { reaches: [web, mail] } }
  - ping: { from: [guest1, guest2], to: [web, mail] }
  - probe: { from: [guest1, guest2], to: [web, mail], packet: tcp dst port 80, expect: { reaches: destination } }
  - probe: { from: [guest1, guest2], to: [guest1, guest2], expect: { outcome: dropped } }
