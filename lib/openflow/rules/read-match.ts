import { VLAN_PRESENT } from '../protocol.ts';
import { type FieldSpec, fillBits, findField, splitIntoParts } from './fields.ts';
import type { LineState } from './line-state.ts';
import { describeNeed, type Guarantee, meets, type Need, SHORTHANDS } from './prerequisites.ts';
import { numberPort, PORT_NAMES, readPort } from './references.ts';
import type { ActionField, Match } from './rule.ts';
import { readSubfield, refuseField } from './slices.ts';
import { type Masked, readInteger, readValue } from './values.ts';
import { quoteSpan, refuse, refuseValue, type Word } from './words.ts';

/** The value that one word requires of one field. `field` is absent if the header model lacks that field. */
interface Term extends Masked {
  word: Word;
  name: string;
  field?: ActionField;
  spec?: FieldSpec;
}

/** In a match, OpenFlow 1.0's names serve several protocols. */
const MATCH_NEEDS = new Map<string, Need>([
  ['nw_src', 'ipv4-or-arp'],
  ['nw_dst', 'ipv4-or-arp'],
  ['nw_proto', 'ip-or-arp'],
  ['tp_src', 'transport'],
  ['tp_dst', 'transport'],
  ['icmp_type', 'any-icmp'],
  ['icmp_code', 'any-icmp'],
]);

const TAG_PRESENT = BigInt(VLAN_PRESENT);
/** The ct_state bits that only a validly tracked packet has. */
const CT_VALID = 0b1100_1111n;

/** `settings` are the other words that could have stood here, for suggestions. */
export function readMatch(words: Word[], state: LineState, settings: string[]): { match: Match; packet: Guarantee } {
  const given = words.flatMap((word) => readTerms(word, state, settings));
  const terms = new Map<string, Term>();
  for (const term of given) terms.set(term.name, mergeTerms(terms.get(term.name), term));
  const packet = deriveGuarantee(terms);
  if (!state.context.dumped) for (const term of given) checkPrerequisite(term, packet);
  checkVlan(given, terms, state);
  const match: Match = { fields: [], unknown: [] };
  for (const { name, field, value, mask } of terms.values()) {
    const implied = packet.untagged && (field === 'vlanId' || field === 'vlanPriority') && value === 0n;
    if (mask === 0n || implied) continue;
    if (field === undefined) match.unknown.push(name);
    else if (field === 'inPort') match.inPort = Number(value);
    else match.fields.push({ field, value, mask });
  }
  return { match, packet };
}

function readTerms(word: Word, state: LineState, settings: string[]): Term[] {
  const { key } = word;
  const shorthand = SHORTHANDS.get(key.text);
  if (shorthand || key.text === 'eth') {
    refuseValue(word);
    const [ethType, ipProto] = shorthand ?? [];
    const terms = ethType ? [makeTerm(word, 'ethType', BigInt(ethType), 0xffffn)] : [];
    return ipProto ? [...terms, makeTerm(word, 'ipProto', BigInt(ipProto), 0xffn)] : terms;
  }
  if (key.text.includes('[')) {
    const { spec, offset, bits } = readSubfield(key);
    if ((spec.exact && bits < spec.bits) || spec.format === 'port' || /^(vlan_[vp]|nw_tos|arp_op)/.test(spec.name)) {
      refuse(key, `${spec.name} cannot be matched by bits; write ${spec.name}=VALUE`);
    }
    const value = readInteger(word.value, key.text, bits) << BigInt(offset);
    return spread(word, spec, { value, mask: fillBits(bits) << BigInt(offset) });
  }
  const spec = findField(key.text);
  if (spec) return readField(word, spec, state);
  if (state.context.dumped) return [{ word, name: key.text, value: 0n, mask: 1n }];
  return refuseField(key, [...SHORTHANDS.keys(), ...settings]);
}

function readField(word: Word, spec: FieldSpec, state: LineState): Term[] {
  const { key, value: span } = word;
  if (span.text === '*') return spread(word, spec, { value: 0n, mask: 0n });
  if (spec.format === 'port') {
    const port = readPort(span, state, spec.name === 'actset_output' ? PORT_NAMES : ['local', 'controller']);
    return spread(word, spec, { value: BigInt(numberPort(port)), mask: 0xffffn });
  }
  if (spec.name === 'dl_vlan' && /^(0xffff|65535)$/i.test(span.text)) return [makeTerm(word, 'vlan', 0n, 1n)];
  const masked = readValue(span, spec, key.text);
  const bareId = spec.name === 'vlan_vid' && masked.value > 0n && masked.value < TAG_PRESENT;
  if (bareId && !span.text.includes('/')) {
    // Without the bit that says a tag is present, the id would match no packet.
    masked.value |= TAG_PRESENT;
    state.edits.push({ span, text: `0x${masked.value.toString(16)}` });
  }
  if (spec.name === 'ct_state' && masked.value > 0xffn) refuse(span, 'ct_state has 8 flags; write them as in +trk+est');
  // The model's field may be wider than this one, as `srcPort` is than `icmp_type`.
  const terms = spread(word, spec, spec.exact && masked.mask ? { ...masked, mask: fillBits(32) } : masked);
  return spec.needs === 'vlan' ? [makeTerm(word, 'vlan', 1n, 1n), ...terms] : terms;
}

function spread(word: Word, spec: FieldSpec, { value, mask }: Masked): Term[] {
  if (spec.parts.length === 0) return [{ word, spec, name: spec.name, value, mask }];
  return splitIntoParts(spec, value, mask).map((part) => ({ word, spec, name: part.field, ...part }));
}

function makeTerm(word: Word, field: ActionField, value: bigint, mask: bigint): Term {
  return { word, name: field, field, value, mask };
}

/** Merges two terms on one field. A range of bits adds to the earlier term, and anything else must equal it. */
function mergeTerms(earlier: Term | undefined, term: Term): Term {
  if (!earlier) return term;
  const agree = ((earlier.value ^ term.value) & earlier.mask & term.mask) === 0n;
  if (!agree || (earlier.mask !== term.mask && !term.word.key.text.includes('['))) refuseClash(earlier, term);
  return { ...term, value: earlier.value | term.value, mask: earlier.mask | term.mask };
}

function refuseClash({ word: first }: Term, { word: second }: Term): never {
  const cause = `${quoteSpan(second.whole)} would silently replace ${quoteSpan(first.whole)}`;
  return refuse(second.whole, `${cause}; keep one, or write a rule for each`);
}

function deriveGuarantee(terms: Map<string, Term>): Guarantee {
  const find = (name: string) => (terms.get(name)?.mask ? Number(terms.get(name)?.value) : undefined);
  const state = terms.get('ctState') ?? { value: 0n, mask: 0n };
  return {
    ethType: find('ethType'),
    ipProto: find('ipProto'),
    icmpType: find('dstPort') ? undefined : find('srcPort'),
    tags: [find('vlan') === 1],
    untagged: find('vlan') === 0,
    laterFragment: find('ip_frag') === 3,
    tracked: (state.value & CT_VALID) !== 0n || ((state.value & 0x30n) === 0x20n && (state.mask & 0x10n) !== 0n),
  };
}

function checkPrerequisite({ word, spec, mask }: Term, packet: Guarantee): void {
  const need = MATCH_NEEDS.get(word.key.text) ?? spec?.needs;
  if (!need || mask === 0n || meets(packet, need)) return;
  if (meets({ ...packet, laterFragment: false }, need)) {
    refuse(word.key, `a later fragment has no ${word.key.text}; remove it, or ip_frag=later`);
  }
  const cause = `without it Open vSwitch ignores the field, or takes it for another`;
  refuse(word.key, `${word.key.text} needs ${describeNeed(need)} in the match; ${cause}`);
}

function checkVlan(given: Term[], terms: Map<string, Term>, state: LineState): void {
  const tag = terms.get('vlan');
  if (!tag || state.context.dumped) return;
  const [first, ...others] = given.filter(({ name }) => name === 'vlan');
  const whole = [first, ...others].some((term) => term?.spec?.name === 'vlan_tci');
  if (first && others[0] && whole) refuseClash(first, others[0]);
  const id = terms.get('vlanId')?.value ?? 0n;
  const priority = terms.get('vlanPriority') ?? { value: 0n, mask: 0n };
  if (tag.mask && !tag.value) {
    if (!id && !priority.value) return;
    refuse(
      tag.word.value,
      `no packet has ${quoteSpan(tag.word.whole)}; add 0x1000, the bit that says a tag is present`,
    );
  }
  if (priority.mask && (priority.mask !== 7n || !(tag.value || id))) {
    state.needsLegacy ??= { span: tag.word.whole, fix: 'match the priority with dl_vlan_pcp' };
  }
}
