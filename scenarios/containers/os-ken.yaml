# yaml-language-server: $schema=../../scenario.schema.json
name: an os-ken image controls the switches
description: Needs Docker, and the images that "npm run images" builds.
topology: { generate: linear, size: 3, image: flowtree/host }
controller: { image: flowtree/os-ken }
steps:
  # Nobody is learned yet, so this is flooded.
  - probe: { from: h1, to: h3, expect: { reaches: [h2, h3] } }
  - ping: { from: all, to: all }
  - probe: { from: all, to: all, packet: tcp dst port 80, expect: { reaches: destination, shortest: true } }
