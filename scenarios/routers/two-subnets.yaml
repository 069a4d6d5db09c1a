# yaml-language-server: $schema=../../scenario.schema.json
# Two subnets, each behind a Linux router. The routers share a link with no switch on it.
topology:
  hosts:
    h1: { ip: 10.0.1.1/24, gateway: 10.0.1.254 }
    h2: { ip: 10.0.2.1/24, gateway: 10.0.2.254 }
    r1:
      forwarding: true
      ports: { 1: { ip: 10.0.1.254/24 }, 2: { ip: 10.0.12.1/30 } }
      routes: [10.0.2.0/24 via 10.0.12.2]
    r2:
      forwarding: true
      ports: { 1: { ip: 10.0.2.254/24 }, 2: { ip: 10.0.12.2/30 } }
      routes: [10.0.1.0/24 via 10.0.12.1]
  switches:
    lan1: { standalone: true }
    lan2: { standalone: true }
  links: ["h1 -- lan1", "r1:1 -- lan1", "r1:2 -- r2:2", "r2:1 -- lan2", "h2 -- lan2"]
steps:
  - probe:
      from: h1
      to: h2
      expect:
        paths: [h1 -> lan1 -> r1 -> r2 -> lan2 -> h2]
        arrives-as: ip[8] = 62
  - probe: { from: h2, to: h1, expect: { paths: [h2 -> lan2 -> r2 -> r1 -> lan1 -> h1] } }
  # r1 has no default route.
  - probe: { from: h1, packet: dst host 192.0.2.1, expect: { outcome: dropped, paths: [h1 -> lan1 -> r1] } }
  - ping: { from: h1, to: h2 }
