# yaml-language-server: $schema=../../scenario.schema.json
name: one leak among a thousand rules
description: >
  The firewall allows or denies ports to the web server, subnet by subnet. One rule has the wrong output, and opens
  the database to one subnet on one port. Remove "known-failure" to see the run fail.
topology:
  hosts: [outside, web, database]
  switches: [firewall, dmz, core]
  links: [outside -- firewall, web -- dmz, database -- core, firewall:2 -- dmz:2, firewall:3 -- core:2]
rules:
  firewall: { file: firewall.flows }
  dmz:
    - in_port=2,actions=output:1
    - in_port=1,actions=output:2
  core:
    - in_port=2,actions=output:1
    - in_port=1,actions=output:2
steps:
  - discover:
      expect:
        isolated: [outside, database]
        known-failure: one rule of the firewall leaks
