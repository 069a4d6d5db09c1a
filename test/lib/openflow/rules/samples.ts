import fc from 'fast-check';

const words = (text: string) => text.trim().split(/\s+/);

const PROTOCOLS = ['', ...words('ip ip tcp tcp udp sctp icmp arp ipv6 tcp6 udp6 icmp6 mpls dl_type=0x0800 eth')];

const FIELDS = words(`
  in_port=1 in_port=LOCAL in_port=65534 priority=7 table=1 cookie=0xbeef idle_timeout=30 send_flow_rem reset_counts
  dl_src=00:00:00:00:00:0a eth_dst=01:00:00:00:00:00/01:00:00:00:00:00 dl_dst=0:1:2:3:4:5
  dl_vlan=10 dl_vlan=0xffff dl_vlan_pcp=3 vlan_pcp=3 vlan_vid=0x100a vlan_vid=10 vlan_vid=0 vlan_vid=0x1000/0x1000
  vlan_tci=0x1000/0x1000 vlan_tci=0 vlan_tci=0x700a vlan_tci=0x2000/0xe000 vlan_tci=0x3000/0x3000 vlan_tci=5/0xfff
  nw_src=10.0.0.5/24 nw_dst=10.0.0.1 nw_dst=10.0.0.0/255.0.255.0 ip_dst=10.1.0.0/16 nw_dst=* nw_src=0.0.0.0/0
  nw_proto=6 ip_proto=17 nw_tos=184 ip_dscp=46 nw_ecn=2 nw_ttl=64 ip_frag=no nw_frag=later ip_frag=not_later
  ipv6_src=2001:db8::/32 ipv6_dst=::1 ipv6_label=5 nd_target=fe80::1 icmp_type=135 icmp_code=0 icmpv6_type=128
  tp_dst=80 tp_src=0x400/0xfc00 tcp_dst=22 udp_src=53 sctp_dst=9 tcp_flags=+syn-ack tcp_flags=syn|ack tcp_flags=2/0x12
  arp_op=1 arp_tpa=10.0.0.2 arp_spa=10.0.0.0/8 arp_sha=00:00:00:00:00:01 mpls_label=16 mpls_bos=1
  metadata=0x10/0xf0 reg0=5 reg15=1/1 xreg1=0x100000002 xxreg1=7 reg2[4..7]=3 NXM_NX_REG2[0]=1
  tun_id=5 pkt_mark=1/1 ct_state=+trk+est ct_state=-trk ct_mark=1 ct_zone=3 conj_id=4`);

const ACTIONS = words(`
  1 output:2 output=3 NORMAL FLOOD all in_port LOCAL output:IN_PORT CONTROLLER:65535 controller drop table
  controller(reason=no_match,max_len=64) enqueue:1:2 output:NXM_NX_REG0[0..15] output:reg1 output(port=1,max_len=99)
  group:1 resubmit(,2) resubmit:1 resubmit(2,3) goto_table:1 goto_table:9 write_metadata:0x1/0xff clear_actions
  write_actions(output:1) write_actions(pop_vlan,set_field:1->reg0,group:2) write_actions(dec_ttl) clone(dec_ttl,2)
  mod_dl_src:00:00:00:00:00:09 mod_nw_dst:10.0.0.9 mod_nw_tos:16 mod_nw_ecn:1 mod_nw_ttl:9 mod_tp_dst:8080 dec_ttl
  mod_vlan_vid:10 mod_vlan_pcp:2 set_vlan_vid:7 strip_vlan pop_vlan push_vlan:0x8100 set_field:10->vlan_vid
  set_field:4106->vlan_vid set_field:3->vlan_pcp set_field:10.0.0.7->ip_dst set_field:10.0.0.0/8->nw_src
  set_field:81->tcp_dst set_field:53->udp_dst set_field:2->arp_op set_field:::2->ipv6_dst set_field:5->tun_id
  load:0x1->NXM_NX_REG0[] load:5->reg3[4..7] load:0->NXM_OF_IN_PORT[] load:0x100a->NXM_OF_VLAN_TCI[0..12]
  move:NXM_OF_ETH_SRC[]->NXM_OF_ETH_DST[] move:NXM_OF_IP_SRC[]->reg1 move:NXM_NX_ARP_SHA[]->NXM_NX_ARP_THA[]
  note:01.02 set_queue:1 pop_queue exit meter:1 push_mpls:0x8847 pop_mpls:0x0800 set_mpls_ttl:3 dec_mpls_ttl
  push:reg0[] pop:reg1[] set_tunnel:5 ct(commit,zone=1) ct(table=3) ct_clear conjunction(1,1/2)
  fin_timeout(idle_timeout=5)`);

const some = (list: string[], maxLength: number) => fc.array(fc.constantFrom(...list), { maxLength });

/** Well-formed words in any company, so that many rules lack a prerequisite or are out of order. */
export const generatedRule = fc
  .tuple(fc.constantFrom(...PROTOCOLS), some(FIELDS, 3), some(ACTIONS, 3), fc.constantFrom(',', ' ', ', '))
  .map(([protocol, fields, actions, comma]) => [protocol, ...fields, `actions=${actions.join(',')}`].join(comma));

export const generatedGroup = fc
  .tuple(
    fc.constantFrom('all', 'select', 'indirect', 'ff'),
    fc.array(
      fc.tuple(
        fc.constantFrom('', 'actions=', 'weight:2,', 'watch_port:1,', 'watch_group=2,actions='),
        some(ACTIONS, 2),
      ),
      { maxLength: 2 },
    ),
  )
  .map(
    ([type, buckets]) => `group_id=1,type=${type}${buckets.map(([head, list]) => `,bucket=${head}${list}`).join('')}`,
  );

/** The same texts with one slip of the hand. */
export function mutate(texts: fc.Arbitrary<string>): fc.Arbitrary<string> {
  const slips = fc.constantFrom('', '', '0', '1', '9', '99999', 'f', ...',:=/()[].- ');
  return fc.tuple(texts, fc.noBias(fc.nat()), fc.nat(1), slips).map(([text, place, removed, slip]) => {
    const at = place % (text.length + 1);
    return text.slice(0, at) + slip + text.slice(at + removed);
  });
}
