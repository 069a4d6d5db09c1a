# yaml-language-server: $schema=../../scenario.schema.json
# office.py also runs under plain Mininet. Here its RemoteController is the scenario's learning switch.
topology: { file: office.py, args: [5ms] }
controller: { app: learning-switch }
steps:
  - probe: { from: desk1, to: web, packet: tcp dst port 80, expect: { paths: [desk1 -> s1 -> router -> s2 -> web] } }
  - probe: { from: desk1, to: web, packet: tcp dst port 22, expect: { paths: [desk1 -> s1 -> router -> s2] } }
  # The script has started this server.
  - exec: { on: desk2, command: [python3, -c, "import urllib.request as u; u.urlopen('http://web/')"] }
  - link-down: router -- s2
  - probe: { from: desk1, to: web, expect: { outcome: dropped, paths: [desk1 -> s1 -> router] } }
