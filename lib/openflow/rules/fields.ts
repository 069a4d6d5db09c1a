import { FIELD_BITS } from '../../packet/header.ts';
import type { Need } from './prerequisites.ts';
import type { ActionField, Register } from './rule.ts';

/** A field as Open vSwitch has it: see ovs-fields(7). */
export interface FieldSpec {
  name: string;
  bits: number;
  /** How a value is written, when not as a number. */
  format?: 'mac' | 'ipv4' | 'ipv6' | 'port' | 'tcp-flags' | 'ct-state' | 'tunnel-flags' | 'fragment' | 'packet-type';
  /** Takes no mask. */
  exact?: boolean;
  readOnly?: boolean;
  needs?: Need;
  /** The model's fields that it holds, and the bit where each starts. None when it is outside the model. */
  parts: Part[];
}

interface Part {
  field: ActionField;
  shift: number;
}

type Traits = Omit<FieldSpec, 'name' | 'bits' | 'parts'>;

const specs = new Map<string, FieldSpec>();
/** Upper-case NXM and OXM names, which go with `[..]`. */
const wireSpecs = new Map<string, FieldSpec>();

export function findField(name: string): FieldSpec | undefined {
  return specs.get(name);
}

export function findSliceField(name: string): FieldSpec | undefined {
  return specs.get(name) ?? wireSpecs.get(name);
}

export function listFieldNames(): string[] {
  return [...specs.keys(), ...wireSpecs.keys()];
}

export function countBits(field: ActionField): number {
  if (field === 'inPort' || field === 'ctZone') return 16;
  if (field === 'ctState' || field === 'ctMark') return 32;
  if (field === 'ctLabel') return 128;
  if (field === 'metadata') return 64;
  return isRegister(field) ? 32 : FIELD_BITS[field];
}

export function fillBits(bits: number): bigint {
  return (1n << BigInt(bits)) - 1n;
}

/** A value of one of Open vSwitch's fields, as values of the model's. */
export function splitIntoParts({ parts }: FieldSpec, value: bigint, mask: bigint) {
  return parts.map(({ field, shift }) => {
    const all = fillBits(countBits(field));
    return { field, value: (value >> BigInt(shift)) & all, mask: (mask >> BigInt(shift)) & all };
  });
}

function isRegister(field: ActionField): field is Register {
  return field.startsWith('reg');
}

function define(names: string, bits: number, traits: Traits = {}, held: ActionField | Part[] = []): void {
  const all = names.split(' ');
  const parts = typeof held === 'string' ? [{ field: held, shift: 0 }] : held;
  const spec = { name: all[0] ?? names, bits, parts, ...traits };
  for (const name of all) (/^[A-Z]/.test(name) ? wireSpecs : specs).set(name, spec);
}

/** A run of registers, the first of them the most significant. */
function joinRegisters(first: number, count: number): Part[] {
  return Array.from({ length: count }, (_, n) => ({
    field: `reg${first + n}` as Register,
    shift: 32 * (count - 1 - n),
  }));
}

const exact = true;
const readOnly = true;
const VID: Part[] = [
  { field: 'vlan', shift: 12 },
  { field: 'vlanId', shift: 0 },
];

define('in_port NXM_OF_IN_PORT', 16, { format: 'port', exact }, 'inPort');
define('in_port_oxm OXM_OF_IN_PORT', 32, { format: 'port', exact }, 'inPort');
define('metadata OXM_OF_METADATA', 64, {}, 'metadata');
for (let n = 0; n < 16; n++) define(`reg${n} NXM_NX_REG${n}`, 32, {}, joinRegisters(n, 1));
for (let n = 0; n < 8; n++) define(`xreg${n} OXM_OF_PKT_REG${n}`, 64, {}, joinRegisters(2 * n, 2));
for (let n = 0; n < 4; n++) define(`xxreg${n} NXM_NX_XXREG${n}`, 128, {}, joinRegisters(4 * n, 4));

define('eth_type dl_type NXM_OF_ETH_TYPE OXM_OF_ETH_TYPE', 16, { exact, readOnly }, 'ethType');
define('vlan_tci NXM_OF_VLAN_TCI', 16, {}, [...VID, { field: 'vlanPriority', shift: 13 }]);
define('vlan_vid OXM_OF_VLAN_VID', 13, {}, VID);
define('vlan_pcp OXM_OF_VLAN_PCP', 3, { exact, needs: 'vlan' }, 'vlanPriority');
define('dl_vlan', 12, { exact, needs: 'vlan' }, 'vlanId');
define('dl_vlan_pcp', 3, { exact, needs: 'vlan' }, 'vlanPriority');
define('nw_proto ip_proto NXM_OF_IP_PROTO OXM_OF_IP_PROTO', 8, { exact, readOnly, needs: 'ip' }, 'ipProto');
define('nw_tos NXM_OF_IP_TOS', 8, { exact, needs: 'ip' }, [{ field: 'dscp', shift: 2 }]);
define('ip_dscp OXM_OF_IP_DSCP', 6, { exact, needs: 'ip' }, 'dscp');
define('nw_ecn ip_ecn NXM_NX_IP_ECN OXM_OF_IP_ECN', 2, { exact, needs: 'ip' }, 'ecn');
define('nw_ttl NXM_NX_IP_TTL', 8, { exact, needs: 'ip' }, 'ttl');
define('arp_op NXM_OF_ARP_OP OXM_OF_ARP_OP', 16, { exact, needs: 'arp' }, 'ipProto');
define('arp_spa NXM_OF_ARP_SPA OXM_OF_ARP_SPA', 32, { format: 'ipv4', needs: 'arp' }, 'ipSrc');
define('arp_tpa NXM_OF_ARP_TPA OXM_OF_ARP_TPA', 32, { format: 'ipv4', needs: 'arp' }, 'ipDst');
define('tcp_flags NXM_NX_TCP_FLAGS OXM_OF_TCP_FLAGS', 12, { format: 'tcp-flags', readOnly, needs: 'tcp' }, 'tcpFlags');
define('icmp_type NXM_OF_ICMP_TYPE OXM_OF_ICMPV4_TYPE', 8, { exact, needs: 'icmp' }, 'srcPort');
define('icmp_code NXM_OF_ICMP_CODE OXM_OF_ICMPV4_CODE', 8, { exact, needs: 'icmp' }, 'dstPort');
define('icmpv6_type NXM_NX_ICMPV6_TYPE OXM_OF_ICMPV6_TYPE', 8, { exact, needs: 'icmp6' }, 'srcPort');
define('icmpv6_code NXM_NX_ICMPV6_CODE OXM_OF_ICMPV6_CODE', 8, { exact, needs: 'icmp6' }, 'dstPort');

for (const [end, END, End] of [
  ['src', 'SRC', 'Src'],
  ['dst', 'DST', 'Dst'],
] as const) {
  const port = `${end}Port` as const;
  define(`eth_${end} dl_${end} NXM_OF_ETH_${END} OXM_OF_ETH_${END}`, 48, { format: 'mac' }, `eth${End}`);
  define(`ip_${end} nw_${end} NXM_OF_IP_${END} OXM_OF_IPV4_${END}`, 32, { format: 'ipv4', needs: 'ipv4' }, `ip${End}`);
  define(`ipv6_${end} NXM_NX_IPV6_${END} OXM_OF_IPV6_${END}`, 128, { format: 'ipv6', needs: 'ipv6' }, `ip6${End}`);
  define(`tcp_${end} tp_${end} NXM_OF_TCP_${END} OXM_OF_TCP_${END}`, 16, { needs: 'tcp' }, port);
  define(`udp_${end} NXM_OF_UDP_${END} OXM_OF_UDP_${END}`, 16, { needs: 'udp' }, port);
  define(`sctp_${end} OXM_OF_SCTP_${END}`, 16, { needs: 'sctp' }, port);
  define(`tun_${end} NXM_NX_TUN_IPV4_${END}`, 32, { format: 'ipv4' });
  define(`tun_ipv6_${end} NXM_NX_TUN_IPV6_${END}`, 128, { format: 'ipv6' });
  define(`ct_nw_${end} NXM_NX_CT_NW_${END}`, 32, { format: 'ipv4', readOnly, needs: 'ct' });
  define(`ct_ipv6_${end} NXM_NX_CT_IPV6_${END}`, 128, { format: 'ipv6', readOnly, needs: 'ct' });
  define(`ct_tp_${end} NXM_NX_CT_TP_${END}`, 16, { readOnly, needs: 'ct' });
}

define('arp_sha NXM_NX_ARP_SHA OXM_OF_ARP_SHA', 48, { format: 'mac', needs: 'arp' });
define('arp_tha NXM_NX_ARP_THA OXM_OF_ARP_THA', 48, { format: 'mac', needs: 'arp' });
define('ip_frag nw_frag NXM_NX_IP_FRAG', 2, { format: 'fragment', readOnly, needs: 'ip' });
define('ipv6_label NXM_NX_IPV6_LABEL OXM_OF_IPV6_FLABEL', 20, { needs: 'ipv6' });
define('nd_target NXM_NX_ND_TARGET OXM_OF_IPV6_ND_TARGET', 128, { format: 'ipv6', needs: 'nd' });
define('nd_sll NXM_NX_ND_SLL OXM_OF_IPV6_ND_SLL', 48, { format: 'mac', needs: 'ns' });
define('nd_tll NXM_NX_ND_TLL OXM_OF_IPV6_ND_TLL', 48, { format: 'mac', needs: 'na' });
define('nd_reserved ERICOXM_OF_ICMPV6_ND_RESERVED', 32, { exact, needs: 'nd' });
define('nd_options_type ERICOXM_OF_ICMPV6_ND_OPTIONS_TYPE', 8, { exact, needs: 'nd' });
define('mpls_label OXM_OF_MPLS_LABEL', 20, { exact, needs: 'mpls' });
define('mpls_tc OXM_OF_MPLS_TC', 3, { exact, needs: 'mpls' });
define('mpls_bos OXM_OF_MPLS_BOS', 1, { exact, readOnly, needs: 'mpls' });
define('mpls_ttl NXM_NX_MPLS_TTL', 8, { exact, needs: 'mpls' });
define('ct_state NXM_NX_CT_STATE', 32, { format: 'ct-state', readOnly }, 'ctState');
define('ct_zone NXM_NX_CT_ZONE', 16, { exact, readOnly }, 'ctZone');
define('ct_mark NXM_NX_CT_MARK', 32, {}, 'ctMark');
define('ct_label NXM_NX_CT_LABEL', 128, {}, 'ctLabel');
define('ct_nw_proto NXM_NX_CT_NW_PROTO', 8, { exact, readOnly, needs: 'ct' });
define('pkt_mark NXM_NX_PKT_MARK', 32);
define('conj_id NXM_NX_CONJ_ID', 32, { exact, readOnly });
define('actset_output ONFOXM_ET_ACTSET_OUTPUT', 32, { format: 'port', exact, readOnly });
define('packet_type OXM_OF_PACKET_TYPE', 32, { format: 'packet-type', exact, readOnly });
define('tun_id tunnel_id NXM_NX_TUN_ID OXM_OF_TUNNEL_ID', 64);
define('tun_flags NXM_NX_TUN_FLAGS', 1, { format: 'tunnel-flags' });
define('tun_gbp_id NXM_NX_TUN_GBP_ID', 16);
define('tun_gbp_flags NXM_NX_TUN_GBP_FLAGS', 8);
for (const [name, bits] of Object.entries({ idx: 20, ver: 4, dir: 1, hwid: 6 })) define(`tun_erspan_${name}`, bits);
for (const name of ['flags', 'msgtype']) define(`tun_gtpu_${name}`, 8, { readOnly });
define('nsh_flags', 8, { needs: 'nsh' });
define('nsh_ttl', 6, { exact, needs: 'nsh' });
define('nsh_spi nsp', 24, { exact, needs: 'nsh' });
define('nsh_si nsi', 8, { exact, needs: 'nsh' });
for (const name of ['mdtype', 'np']) define(`nsh_${name}`, 8, { exact, readOnly, needs: 'nsh' });
for (let n = 1; n <= 4; n++) define(`nsh_c${n} nshc${n}`, 32, { needs: 'nsh' });
