# yaml-language-server: $schema=../../../scenario.schema.json
name: Faucet routes between two VLANs
topology:
  hosts:
    laptop: { ip: 10.0.1.1/24, gateway: 10.0.1.254 }
    server: { ip: 10.0.2.1/24, gateway: 10.0.2.254 }
  switches: [s1]
  links: [laptop -- s1:1, server -- s1:2]
controller: { faucet: faucet.yaml }
steps:
  # The gateways exist only in Faucet, which answers the hosts' ARP. It drops packets until it has found the server.
  - probe:
      from: laptop
      to: server
      expect: { within: 20s, paths: [laptop -> s1 -> server], arrives-as: "ether src 0e:00:00:00:02:00" }
  - probe: { from: server, to: laptop, expect: { within: 20s, paths: [server -> s1 -> laptop] } }
