# yaml-language-server: $schema=../../scenario.schema.json
name: failover time
description: >
  How long h1 loses h2 when the link between their switches is cut, in a ring. Either a fast-failover group has the way
  round ready, or the controller must find it. The controller is flowtree's model of ONOS's Reactive Forwarding.
matrix:
  switches: [4, 6, 8]
  recovery: [fast-failover, reactive]
topology: { generate: ring, size: "${switches}" }
controller: { app: reactive-forwarding }
steps:
  - ping: { from: h1, to: h2 }
  # In a ring, port 1 of a switch leads to its host, 2 to the switch before it, and 3 to the next.
  # These rules outrank the controller's, so it never sees a probe.
  - exec:
      on: s1
      command: |
        [ ${recovery} = fast-failover ] || exit 0
        set -e
        add() { ovs-ofctl -O OpenFlow13 add-flow "$1" "priority=100,ip,nw_dst=10.0.0.2,actions=$2"; }
        ovs-ofctl -O OpenFlow13 add-group s1 group_id=1,type=ff,bucket=watch_port:3,output:3,bucket=watch_port:2,output:2
        add s1 group:1
        add s2 output:1
        for n in $(seq 3 ${switches}); do add "s$n" output:2; done
  - watch:
      from: h1
      to: h2
      during:
        - link-down: s1 -- s2
      expect: { finally: { reaches: h2, shortest: true, within: 30s } }
