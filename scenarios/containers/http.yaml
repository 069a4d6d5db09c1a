# yaml-language-server: $schema=../../scenario.schema.json
name: one container fetches a page from another
description: Needs Docker, and the image that "npm run images" builds.
topology:
  image: flowtree/host
  hosts:
    client:
    web:
      command: [busybox, httpd, -f, -v, -p, 80, -h, /srv]
      volumes: [./site:/srv:ro]
      memory: 64m
  switches: [s1]
  links: [client -- s1:1, web -- s1:2]
rules:
  s1: |
    arp,actions=flood
    tcp,in_port=1,tp_dst=80,actions=output:2
    tcp,in_port=2,tp_src=80,actions=output:1
steps:
  - exec: { on: client, command: "curl -sS --max-time 2 http://web/hello.txt | grep Hello", within: 10s }
  - probe: { from: client, to: web, packet: tcp dst port 80, expect: { paths: [client -> s1 -> web] } }
  - probe: { from: client, to: web, packet: tcp dst port 22, expect: { outcome: dropped } }
