# yaml-language-server: $schema=../../scenario.schema.json
name: a virtual address is rewritten
topology: { generate: linear, size: 2 }
rules:
  s1:
    - tcp,nw_dst=10.0.0.100,tp_dst=80,actions=mod_nw_dst:10.0.0.2,mod_dl_dst:00:00:00:00:00:02,mod_tp_dst:8080,dec_ttl,output:3
  s2:
    - ip,nw_dst=10.0.0.2,actions=output:1
steps:
  - probe:
      from: h1
      packet: tcp and dst host 10.0.0.100 and dst port 80
      expect:
        paths: [h1 -> s1 -> s2 -> h2]
        arrives-as: dst host h2 and ether dst h2 and dst port 8080 and ttl 63
