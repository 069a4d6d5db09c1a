import { ZERO_HEADER } from '../../../../lib/packet/header.ts';

export function makeRandom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const below = (count) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return Math.floor(((state >>> 8) / 2 ** 24) * count);
  };
  return {
    below,
    pick: (choices) => choices[below(choices.length)],
    some: (count, make) => Array.from({ length: count }, (_, at) => make(at)),
  };
}

const SPACE = {
  ipProto: [6, 17],
  ipDst: [0, 1, 2, 3],
  srcPort: [0, 1],
  dstPort: [0, 1, 2, 3],
  ttl: [1, 2, 3, 64],
  vlanId: [0, 1, 2],
};

/** The small header space that the random rules tell apart. */
export const HEADERS = Object.entries(SPACE)
  .reduce(
    (headers, [field, values]) =>
      headers.flatMap((header) => values.map((value) => ({ ...header, [field]: BigInt(value) }))),
    [{ ...ZERO_HEADER, ethType: 0x800n }],
  )
  .map((header) => ({ ...header, vlan: header.vlanId ? 1n : 0n }));

/** Three tables and three groups, with no two rules at one priority and no second VLAN tag. */
export function makeTables({ below, pick, some }, ports) {
  const output = () => pick([...ports, ...ports].map((port) => `output:${port}`).concat('FLOOD', 'IN_PORT', 'ALL'));
  const rewrite = () =>
    pick([`set_field:0.0.0.${below(4)}->ip_dst`, `set_field:0.0.0.${below(2)}/0.0.0.1->ip_dst`, 'dec_ttl']);
  const bucket = () => `actions=${pick([[output()], [rewrite(), output()], [output(), rewrite()]])}`;
  const groups = [
    `group_id=1,type=all,bucket=${bucket()},bucket=${bucket()}`,
    `group_id=2,type=indirect,bucket=${bucket()}`,
    `group_id=3,type=ff,${some(2, () => `bucket=watch_port:${pick(ports)},${bucket()}`)}`,
  ];
  const flows = some(14, (at) => {
    const table = at < 6 ? 0 : 1 + (at % 2);
    const protocol = pick(['ip', 'ip', 'tcp', 'udp']);
    const vlan = pick(['', '', '', 'vlan_tci=0x0000/0x1fff', `dl_vlan=${1 + below(2)}`]);
    const conditions = [
      `in_port=${pick(ports)}`,
      pick([`nw_dst=0.0.0.${below(4)}`, `nw_dst=0.0.0.${below(2) * 2}/255.255.255.254`]),
      protocol === 'ip' ? '' : pick([`tp_dst=${below(4)}`, `tp_dst=${below(2)}/1`]),
      table === 0 ? '' : pick([`reg0=${below(2)}`, `metadata=${below(2)}/1`]),
      below(4) === 0 ? `nw_ttl=${pick([1, 2, 63])}` : '',
    ].filter(() => below(3) === 0);
    const action = () =>
      pick([
        ...some(4, output),
        ...some(2, rewrite),
        `group:${1 + below(3)}`,
        `clone(${rewrite()},${output()})`,
        `load:${below(2)}->NXM_NX_REG0[]`,
        'move:NXM_OF_IP_DST[1..1]->NXM_NX_REG0[0..0]',
        table < 2 ? `resubmit(${pick(['', pick(ports)])},${table + 1})` : output(),
        protocol === 'tcp' ? `set_field:${below(4)}->tcp_dst` : output(),
        protocol === 'tcp' ? 'move:NXM_NX_REG0[0..0]->NXM_OF_TCP_DST[1..1]' : output(),
      ]);
    const tag = `set_field:${4097 + below(2)}->vlan_vid`;
    const actions = [
      vlan && (vlan.startsWith('dl') ? pick(['pop_vlan', tag]) : `push_vlan:0x8100,${tag}`),
      ...some(below(4), action),
      below(8) === 0 && 'clear_actions',
      below(4) === 0 && `write_actions(${pick([output(), rewrite(), `${output()},${rewrite()}`, 'group:1'])})`,
      below(4) === 0 && `write_metadata:${below(2)}/1`,
      table < 2 && below(2) === 0 && `goto_table:${table + 1 + below(2 - table)}`,
    ].filter(Boolean);
    const match = [protocol, vlan, ...conditions].filter(Boolean);
    return `table=${table},priority=${100 - at},${match} actions=${actions.join() || 'drop'}`;
  });
  return { flows, groups };
}
