# yaml-language-server: $schema=../../../scenario.schema.json
# This needs root and Debian's frr.
name: OSPF routes round a cut link
topology:
  hosts:
    h1: { ip: 10.0.1.1/24, gateway: 10.0.1.254 }
    h2: { ip: 10.0.2.1/24, gateway: 10.0.2.254 }
    r1: { forwarding: true, ports: { 1: { ip: 10.0.1.254/24 }, 2: { ip: 10.0.12.1/24 }, 3: { ip: 10.0.13.1/24 } } }
    r2: { forwarding: true, ports: { 1: { ip: 10.0.2.254/24 }, 2: { ip: 10.0.12.2/24 }, 3: { ip: 10.0.23.2/24 } } }
    r3: { forwarding: true, ports: { 1: { ip: 10.0.13.3/24 }, 2: { ip: 10.0.23.3/24 } } }
  links: ["h1 -- r1:1", "h2 -- r2:1", "r1:2 -- r2:2", "r1:3 -- r3:1", "r3:2 -- r2:3"]
steps:
  - exec: { on: r1, command: sh start-frr.sh r1 }
  - exec: { on: r2, command: sh start-frr.sh r2 }
  - exec: { on: r3, command: sh start-frr.sh r3 }
  - probe: { from: h1, to: h2, expect: { within: 30s, paths: [h1 -> r1 -> r2 -> h2] } }
  - link-down: r1 -- r2
  - probe: { from: h1, to: h2, expect: { within: 30s, paths: [h1 -> r1 -> r3 -> r2 -> h2] } }
