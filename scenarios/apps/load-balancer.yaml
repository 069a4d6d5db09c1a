# yaml-language-server: $schema=../../scenario.schema.json
name: a TypeScript app balances connections
topology:
  hosts: [client, web1, web2]
  switches: [s1]
  links: [client -- s1:1, web1 -- s1:2, web2 -- s1:3]
controller:
  app: ./load-balancer.ts
  options:
    service: 10.0.0.100
    servers:
      - { port: 2, mac: "00:00:00:00:00:02", ip: 10.0.0.2 }
      - { port: 3, mac: "00:00:00:00:00:03", ip: 10.0.0.3 }
steps:
  - probe:
      from: client
      packet: dst host 10.0.0.100 and tcp src port 5001
      expect: { reaches: web1, arrives-as: dst host 10.0.0.2 }
  # A connection stays with its server.
  - probe: { from: client, packet: dst host 10.0.0.100 and tcp src port 5001, expect: { reaches: web1 } }
  - probe:
      from: client
      packet: dst host 10.0.0.100 and tcp src port 5002
      expect: { reaches: web2, arrives-as: dst host 10.0.0.3 }
  - probe: { from: client, packet: dst host 10.0.0.100 and udp, expect: { outcome: dropped } }
