# A conntrack firewall with NAT, on one switch. The office may call out, and is hidden behind 10.0.0.100.
# From outside, only port 8080 of that address is open, and it leads to port 80 of the office.
name: a conntrack firewall with NAT
topology:
  hosts:
    office: { ip: 10.0.0.1/24, mac: "02:00:00:00:00:01" }
    outside: { ip: 10.0.0.2/24 }
  switches: [fw]
  links: ["office -- fw:1", "outside -- fw:2"]
rules:
  fw:
    # The switch answers ARP for the public address, by turning the request round.
    - "priority=110,arp,arp_op=1,arp_tpa=10.0.0.100,actions=move:eth_src->eth_dst,set_field:02:00:00:00:00:01->eth_src,\
      set_field:2->arp_op,move:arp_sha->arp_tha,move:arp_spa->arp_tpa,set_field:02:00:00:00:00:01->arp_sha,\
      set_field:10.0.0.100->arp_spa,in_port"
    - priority=100,arp,actions=flood
    - priority=50,ip,actions=ct(table=1,nat)
    - table=1,in_port=1,ip,ct_state=+trk+new,actions=ct(commit,nat(src=10.0.0.100)),output:2
    - table=1,in_port=2,tcp,nw_dst=10.0.0.100,tp_dst=8080,ct_state=+trk+new,actions=ct(commit,nat(dst=10.0.0.1:80)),output:1
    - table=1,in_port=1,ip,ct_state=+trk+est,actions=output:2
    - table=1,in_port=2,ip,ct_state=+trk+est,actions=output:1
steps:
  - connect:
      from: office
      to: outside
      port: 443
      expect:
        symmetric: true
        request: { paths: office -> fw -> outside, arrives-as: src host 10.0.0.100 }
        reply: { arrives-as: dst host 10.0.0.1 }
  - connect: { from: office, to: outside, port: 53, protocol: udp }
  - connect:
      from: outside
      to: office
      port: 80
      address: 10.0.0.100:8080
      expect: { request: { arrives-as: dst host 10.0.0.1 and tcp dst port 80 } }
  - connect:
      from: outside
      to: office
      port: 22
      within: 500ms
      expect: { answered: false, request: { outcome: dropped } }
