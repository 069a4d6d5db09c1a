# yaml-language-server: $schema=../../scenario.schema.json
name: ovs-testcontroller floods, then learns
description: Needs ovs-testcontroller, from the package openvswitch-testcontroller.
topology: { generate: linear, size: 3 }
controller:
  command: [ovs-testcontroller, --unixctl=none, -O, OpenFlow13, "ptcp:6653:127.0.0.1"]
steps:
  - probe:
      from: h1
      to: h2
      expect:
        paths:
          - h1 -> s1 -> s2 -> h2
          - h1 -> s1 -> s2 -> s3 -> h3
  - ping: { from: all, to: all }
  - probe: { from: all, to: all, packet: udp, expect: { reaches: destination, shortest: true } }
