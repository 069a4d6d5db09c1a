# yaml-language-server: $schema=../../../scenario.schema.json
name: a Faucet stack survives a cut link
topology:
  hosts: [h1, h2, h3]
  switches: [s1, s2, s3]
  links: [h1 -- s1:1, h2 -- s2:1, h3 -- s3:1, s1:2 -- s2:2, s1:3 -- s3:2, s2:3 -- s3:3]
controller: { faucet: faucet.yaml }
steps:
  # The three switches form a ring, yet a broadcast reaches each host once.
  - probe:
      {
        from: h1,
        to: h2,
        packet: arp and ether broadcast,
        expect: { paths: [h1 -> s1 -> s2 -> h2, h1 -> s1 -> s3 -> h3] },
      }
  # A switch learns a host only after the host's own switch has, which may take a second ping.
  - ping: { from: h1, to: h2 }
  - ping: { from: h2, to: h1 }
  - probe: { from: h1, to: h2, expect: { paths: [h1 -> s1 -> s2 -> h2] } }
  # This step lasts until Faucet has missed the link and changed its rules.
  - link-down: s1 -- s2
  - ping: { from: h1, to: h2 }
  - ping: { from: h2, to: h1 }
  - probe: { from: h1, to: h2, expect: { paths: [h1 -> s1 -> s3 -> s2 -> h2] } }
