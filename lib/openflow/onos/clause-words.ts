import { TextError } from '../../input/problem.ts';
import { suggest } from '../../input/suggest.ts';
import { getScalar, type Value } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';

/** Each `{key}` is that key of the clause. */
const CRITERIA = new Map(
  Object.entries({
    IN_PORT: 'in_port={port}',
    METADATA: 'metadata={metadata}',
    ETH_TYPE: 'dl_type={ethType}',
    VLAN_VID: 'dl_vlan={vlanId}',
    VLAN_PCP: 'dl_vlan_pcp={priority}',
    IP_PROTO: 'nw_proto={protocol}',
    IP_DSCP: 'ip_dscp={ipDscp}',
    IP_ECN: 'nw_ecn={ipEcn}',
    ICMPV4_TYPE: 'icmp_type={icmpType}',
    ICMPV4_CODE: 'icmp_code={icmpCode}',
    ICMPV6_TYPE: 'icmpv6_type={icmpv6Type}',
    ICMPV6_CODE: 'icmpv6_code={icmpv6Code}',
    IPV6_FLABEL: 'ipv6_label={flowLabel}',
    IPV6_ND_TARGET: 'nd_target={targetAddress}',
    IPV6_ND_SLL: 'nd_sll={mac}',
    IPV6_ND_TLL: 'nd_tll={mac}',
    ARP_OP: 'arp_op={arpOp}',
    ARP_SPA: 'arp_spa={ip}',
    ARP_TPA: 'arp_tpa={ip}',
    ARP_SHA: 'arp_sha={mac}',
    ARP_THA: 'arp_tha={mac}',
    MPLS_LABEL: 'mpls_label={label}',
    MPLS_BOS: 'mpls_bos={bos}',
    TUNNEL_ID: 'tun_id={tunnelId}',
  }),
);

/** By type, or by subtype for a modification. */
const INSTRUCTIONS = new Map(
  Object.entries({
    OUTPUT: 'output:{port}',
    NOACTION: '',
    DROP: '',
    GROUP: 'group:{groupId}',
    TABLE: 'goto_table:{tableId}',
    QUEUE: 'set_queue:{queueId}',
    METER: 'meter:{meterId}',
    METADATA: 'write_metadata:{metadata}/{metadataMask}',
    VLAN_PUSH: 'push_vlan:{ethernetType}',
    VLAN_POP: 'pop_vlan',
    VLAN_ID: 'set_field:{vlanId}->vlan_vid',
    VLAN_PCP: 'set_field:{vlanPcp}->vlan_pcp',
    MPLS_PUSH: 'push_mpls:{ethernetType}',
    MPLS_POP: 'pop_mpls:{ethernetType}',
    MPLS_LABEL: 'set_field:{label}->mpls_label',
    DEC_MPLS_TTL: 'dec_mpls_ttl',
    TUNNEL_ID: 'set_field:{tunnelId}->tun_id',
    IP_DSCP: 'set_field:{ipDscp}->ip_dscp',
    DEC_TTL: 'dec_ttl',
  }),
);

for (const end of ['src', 'dst']) {
  const define = (type: string, field: string, key: string, mask?: string) => {
    const name = `${type}_${end}`.toUpperCase();
    CRITERIA.set(name, `${field}_${end}={${key}}`);
    if (mask) CRITERIA.set(`${name}_MASKED`, `${field}_${end}={${key}}/{${mask}}`);
    INSTRUCTIONS.set(name, `set_field:{${key}}->${field}_${end}`);
  };
  define('eth', 'eth', 'mac', 'macMask');
  define('ipv4', 'ip', 'ip');
  define('ipv6', 'ipv6', 'ip');
  for (const protocol of ['tcp', 'udp', 'sctp']) define(protocol, protocol, `${protocol}Port`, `${protocol}Mask`);
}

const PORTS = ['ANY', 'LOCAL', 'CONTROLLER', 'ALL', 'FLOOD', 'NORMAL', 'TABLE', 'IN_PORT'];

/** Translates a criterion to ovs-ofctl's syntax. Throws a `TextError` if it has no equivalent. */
export function wordCriterion(clause: Value): string {
  const word = fill(clause, readKey(clause, 'type'), CRITERIA, 'criterion');
  if (/^dl_vlan=(-1|none)$/i.test(word)) return 'vlan_tci=0/0x1fff';
  return /^dl_vlan=(4096|any)$/i.test(word) ? 'vlan_vid=0x1000/0x1000' : word;
}

/** Translates an instruction to ovs-ofctl's syntax. Returns empty text for one that does nothing. */
export function wordInstruction(clause: Value): string {
  const type = readKey(clause, 'type');
  const name = /^L\dMODIFICATION$/.test(type) ? readKey(clause, 'subtype') : type;
  const isBare = !getScalar(clause, 'ethernetType');
  if (name === 'VLAN_PUSH' && isBare) return 'push_vlan:0x8100';
  if (name === 'QUEUE' && getScalar(clause, 'port')) {
    return `enqueue:${readKey(clause, 'port')}:${readKey(clause, 'queueId')}`;
  }
  return fill(clause, name, INSTRUCTIONS, 'instruction');
}

function fill(clause: Value, name: string, known: Map<string, string>, noun: string): string {
  const template = known.get(name);
  if (template !== undefined) return template.replace(/\{(\w+)\}/g, (_, key: string) => readKey(clause, key));
  const fix = suggest(name, known.keys()) || "; remove it, or write the rule in ovs-ofctl's syntax";
  throw new TextError(`ONOS's ${noun} ${quote(name)} cannot be converted${fix}`);
}

function readKey(clause: Value, key: string): string {
  const scalar = getScalar(clause, key);
  if (!scalar) throw new TextError(`this needs the key "${key}", with a number or text`);
  const { text } = scalar;
  // A comma or a space would start another word of the rule.
  if (!/^[\w.:/-]+$/.test(text)) throw new TextError(`${quote(text)} is not a value for "${key}"`);
  if (key === 'port') return PORTS[-Number(text) - 1] ?? text;
  if (key === 'bos') return text === 'true' ? '1' : text.replace('false', '0');
  // Java has only signed numbers, so a high bit is printed as a minus.
  const bits = key === 'ethernetType' ? 16 : 64;
  if (/^(metadata|tunnelId|ethernetType)/.test(key) && /^-\d{1,19}$/.test(text)) {
    if (BigInt.asIntN(bits, BigInt(text)) !== BigInt(text)) {
      throw new TextError(`${text} does not fit the ${bits} bits of "${key}"`);
    }
    return String(BigInt.asUintN(bits, BigInt(text)));
  }
  return /^eth(ernet)?Type$/.test(key) ? text.replace(/^0xffff(?=\w{4}$)/i, '0x') : text;
}
