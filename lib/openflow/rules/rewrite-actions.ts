import { VLAN_PRESENT } from '../protocol.ts';
import { preferNeed, readSource, readTarget, requireNeed, type Scope } from './action-scope.ts';
import { type FieldSpec, fillBits, findField, splitIntoParts } from './fields.ts';
import { numberPort, PORT_NAMES, resolvePort } from './references.ts';
import type { Action, Protocol } from './rule.ts';
import { refuseField, toSlice } from './slices.ts';
import { type Masked, readInteger, readValue } from './values.ts';
import { cut, quoteSpan, refuse, refuseValue, type Span, splitAt, type Word } from './words.ts';

export type ActionReader = (word: Word, scope: Scope) => Action[];

const TAG_PRESENT = BigInt(VLAN_PRESENT);

/** The actions that change a field or a VLAN tag. */
export const REWRITE_READERS: Record<string, ActionReader> = {
  set_field: readSetField,
  load: readLoad,
  move: readMove,
  write_metadata: modify('metadata'),
  mod_dl_src: modify('eth_src'),
  mod_dl_dst: modify('eth_dst'),
  mod_nw_src: modify('ip_src', 'ipv4'),
  mod_nw_dst: modify('ip_dst', 'ipv4'),
  mod_nw_tos: modify('nw_tos', 'ip'),
  mod_nw_ecn: modify('nw_ecn', 'ip'),
  mod_nw_ttl: modify('nw_ttl', 'ip'),
  set_nw_ttl: modify('nw_ttl', 'ip'),
  mod_tp_src: modify('tcp_src', 'transport'),
  mod_tp_dst: modify('tcp_dst', 'transport'),
  set_vlan_vid: modify('dl_vlan', 'vlan'),
  set_vlan_pcp: modify('dl_vlan_pcp', 'vlan'),
  mod_vlan_vid: modifyOrAddTag('dl_vlan'),
  mod_vlan_pcp: modifyOrAddTag('dl_vlan_pcp'),
  push_vlan: readPushVlan,
  strip_vlan: readPopVlan,
  pop_vlan: readPopVlan,
};

function readSetField(word: Word, scope: Scope): Action[] {
  const [source, target] = splitArrow(word, 'set_field:10.0.0.1->ip_dst');
  const spec = findField(target.text) ?? refuseField(target);
  if (spec.needs === 'vlan' || spec.name === 'vlan_vid') requireNeed(target, 'vlan', scope);
  else readTarget(target, scope);
  if (spec.format === 'port') {
    const port = numberPort(resolvePort(source, scope.state, PORT_NAMES));
    return write(spec, { value: BigInt(port), mask: 0xffffn }, scope);
  }
  const masked = readValue(source, spec, target.text);
  if (spec.name === 'vlan_vid' && masked.mask === fillBits(spec.bits) && masked.value < TAG_PRESENT) {
    // OpenFlow 1.3 refuses an id without the bit that says a tag is present.
    masked.value |= TAG_PRESENT;
    scope.state.edits.push({ span: source, text: String(masked.value) });
  }
  return write(spec, masked, scope);
}

function readLoad(word: Word, scope: Scope): Action[] {
  const [source, target] = splitArrow(word, 'load:1->NXM_NX_REG0[]');
  const { spec, offset, bits } = readTarget(target, scope);
  if (spec.name === 'vlan_vid') requireNeed(target, 'vlan', scope);
  const value = readInteger(source, target.text, bits) << BigInt(offset);
  return write(spec, { value, mask: fillBits(bits) << BigInt(offset) }, scope);
}

function readMove(word: Word, scope: Scope): Action[] {
  const [from, to] = splitArrow(word, 'move:NXM_OF_ETH_SRC[]->NXM_OF_ETH_DST[]');
  const read = readSource(from, scope);
  const written = readTarget(to, scope);
  if (read.bits !== written.bits) {
    refuse(
      to,
      `${quoteSpan(from)} has ${read.bits} bits, but ${quoteSpan(to)} has ${written.bits}; give ranges of one width`,
    );
  }
  const [source, target] = [toSlice(read), toSlice(written)];
  return [source && target ? { kind: 'move', source, target } : { kind: 'unknown', name: 'move', stateful: false }];
}

function modify(name: string, only?: Protocol): ActionReader {
  return (word, scope) => {
    const spec = findField(name) ?? refuseField(word.key);
    const [, mask] = splitAt(word.value, '/');
    if (mask && name !== 'metadata') refuse(mask, `${word.key.text} takes no mask; use set_field to set some bits`);
    const masked = readValue(word.value, spec, word.key.text);
    // OpenFlow 1.0 has no action for these two, so they are sent as set_field, which needs its prerequisite.
    if (name === 'nw_ecn' || name === 'nw_ttl') requireNeed(word.key, only, scope);
    else if (only) preferNeed(word, only, scope);
    return write({ ...spec, needs: only }, masked, scope);
  };
}

/** OpenFlow 1.3 cannot say "add a tag if there is none": unless the match has one, ovs-ofctl always pushes one. */
function modifyOrAddTag(name: string): ActionReader {
  return (word, scope) => {
    const { packet, state, within } = scope;
    const actions = modify(name)(word, scope);
    if (packet.tags[0]) return actions;
    packet.tags[0] = true;
    if (within === 'bucket' || within === 'write_actions') return [{ kind: 'push-vlan', ethType: 0x8100 }, ...actions];
    state.prefersLegacy ||= !packet.untagged;
    return [{ kind: 'set-field', field: 'vlan', value: 1n, mask: 1n }, ...actions];
  };
}

function readPushVlan({ key, value }: Word, { packet, state, within }: Scope): Action[] {
  const ethType = value.text === '' ? 0 : Number(readInteger(value, key.text, 16));
  if (ethType !== 0x8100 && ethType !== 0x88a8) refuse(value, 'push_vlan needs a VLAN type; write 0x8100 or 0x88a8');
  if (packet.tags[1] && within !== 'bucket' && !state.context.dumped) {
    refuse(key, 'this would be a third VLAN tag, and Open vSwitch handles two; pop one first');
  }
  packet.tags.unshift(true);
  state.needsModern ??= key;
  return [{ kind: 'push-vlan', ethType }];
}

function readPopVlan(word: Word, scope: Scope): Action[] {
  refuseValue(word);
  // Open vSwitch does not hold an action set to this prerequisite.
  if (scope.within !== 'write_actions') preferNeed(word, 'vlan', scope);
  scope.packet.tags.shift();
  scope.packet.untagged = false;
  return [{ kind: 'pop-vlan' }];
}

function write(spec: FieldSpec, { value, mask }: Masked, { packet }: Scope): Action[] {
  if (spec.parts.length === 0) return [{ kind: 'unknown', name: `set_field:${spec.name}`, stateful: false }];
  if (spec.name === 'vlan_tci') packet.tags[0] = (value & TAG_PRESENT) !== 0n;
  // Every field of the model needs one of the model's protocols, or nothing.
  const only = spec.needs as Protocol | undefined;
  return splitIntoParts(spec, value, mask)
    .filter((part) => part.mask !== 0n)
    .map((part) => ({ kind: 'set-field', ...part, ...(only && { only }) }));
}

function splitArrow({ key, value }: Word, example: string): [Span, Span] {
  const [source, target] = splitAt(value, '->');
  return [source, target ?? refuse(cut(value, value.text.length), `${key.text} needs "->", as in ${example}`)];
}
