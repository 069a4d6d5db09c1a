# yaml-language-server: $schema=../../scenario.schema.json
name: a firewall drops telnet
topology: { generate: linear, size: 3 }
rules:
  s1:
    - in_port=1,actions=output:3
  s2:
    - priority=10,tcp,tp_dst=23,actions=drop
    - priority=1,in_port=2,actions=output:3
  s3:
    - in_port=2,actions=output:1
steps:
  - probe:
      from: h1
      to: h3
      packet: tcp dst port telnet
      expect:
        outcome: dropped
        paths: [h1 -> s1 -> s2]
  - probe: { from: h1, to: h3, packet: tcp and not dst port telnet, expect: { reaches: [h3], shortest: true } }
  - delete-rules:
      s2: ["tcp,tp_dst=23"]
  - probe: { from: h1, to: h3, packet: tcp dst port telnet, expect: { reaches: [h3] } }
