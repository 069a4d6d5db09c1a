import type { LineState } from './line-state.ts';
import { describeNeed, type Guarantee, meets, type Need } from './prerequisites.ts';
import { readSubfield, type Subfield } from './slices.ts';
import { quoteSpan, refuse, type Span, type Word } from './words.ts';

/** The context in which a list of actions is read. */
export interface Scope {
  state: LineState;
  /** What is known of the packet's headers. It changes as actions push and pop them. */
  packet: Guarantee;
  within: 'rule' | 'clone' | 'write_actions' | 'bucket';
  table: number;
}

/** Refuses an action that no version of OpenFlow takes without its prerequisite. A bucket has no match to meet one. */
export function requireNeed(span: Span, need: Need | undefined, { state, packet, within }: Scope): void {
  if (!need || state.context.dumped || within === 'bucket' || meets(packet, need)) return;
  const alternative = need === 'vlan' ? ', or push_vlan before it' : '';
  refuse(span, `${quoteSpan(span)} needs ${describeNeed(need)} in the match${alternative}`);
}

/** OpenFlow 1.0 takes its own actions without their prerequisites, and skips them on packets that they do not fit. */
export function preferNeed({ key }: Word, need: Need, { state, packet, within }: Scope): void {
  if (within === 'bucket' || meets(packet, need)) return;
  state.needsLegacy ??= { span: key, fix: `add ${describeNeed(need)} to the match` };
}

export function readSource(span: Span, scope: Scope): Subfield {
  const subfield = readSubfield(span);
  requireNeed(span, subfield.spec.needs, scope);
  return subfield;
}

export function readTarget(span: Span, scope: Scope): Subfield {
  const subfield = readSubfield(span);
  const { name, readOnly, needs } = subfield.spec;
  if (readOnly) refuse(span, `${name} is read-only; it can be matched, but not set`);
  if (name === 'ct_mark' || name === 'ct_label') refuse(span, `${name} can be set only inside ct(commit,exec(...))`);
  requireNeed(span, needs, scope);
  return subfield;
}
