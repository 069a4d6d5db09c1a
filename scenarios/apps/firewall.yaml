# yaml-language-server: $schema=../../scenario.schema.json
name: a firewall lets SSH in after a web request
description: firewall.ts has a planted bug. Remove the known-failure to see the report, and mend the app to make it pass.
topology:
  hosts: [outside, server]
  switches: [s1]
  links: [outside -- s1:1, server -- s1:2]
controller:
  app: ./firewall.ts
  options: { closedPorts: [22] }
steps:
  - probe: { from: outside, to: server, packet: tcp dst port 22, expect: { outcome: dropped } }
  - probe: { from: outside, to: server, packet: tcp dst port 80, expect: { reaches: server } }
  - probe:
      from: outside
      to: server
      packet: tcp dst port 22
      expect:
        outcome: dropped
        known-failure: the rule for the web request matches every TCP port
