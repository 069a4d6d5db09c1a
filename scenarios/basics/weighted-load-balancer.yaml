# A select group sends three of every four connections for a virtual IP to the big server, and the rest to the small one.
topology:
  hosts:
    client: { ip: 10.0.0.1/24 }
    big: { ip: 10.0.0.2/24, mac: "00:00:00:00:00:02" }
    small: { ip: 10.0.0.3/24, mac: "00:00:00:00:00:03" }
  switches: [lb]
  links: ["client -- lb:1", "big -- lb:2", "small -- lb:3"]
groups:
  lb:
    - >-
      group_id=1,type=select,
      bucket=weight:3,watch_port:2,actions=mod_dl_dst:00:00:00:00:00:02,mod_nw_dst:10.0.0.2,output:2,
      bucket=weight:1,watch_port:3,actions=mod_dl_dst:00:00:00:00:00:03,mod_nw_dst:10.0.0.3,output:3
rules:
  lb: ["tcp,nw_dst=10.0.0.100,tp_dst=80,actions=group:1"]
steps:
  - probe:
      from: client
      packet: tcp and dst host 10.0.0.100 and dst port 80
      flows: 400
      expect:
        outcome: delivered
        shares: { big: 65%..85%, small: 15%..35% }
  # Nothing that the client sends can take any other way.
  - discover:
      from: client
      expect:
        paths: [client -> lb -> big, client -> lb -> small]
  # Each bucket watches its port, so the small server takes over.
  - link-down: big -- lb
  - probe:
      from: client
      packet: tcp and dst host 10.0.0.100 and dst port 80
      flows: 100
      expect:
        shares: { small: 100% }
