import { suggest } from '../../input/suggest.ts';
import { countBits, type FieldSpec, findSliceField, listFieldNames } from './fields.ts';
import type { Slice } from './rule.ts';
import { quoteSpan, refuse, type Span, splitAt } from './words.ts';

/** Some bits of one of Open vSwitch's fields. */
export interface Subfield {
  spec: FieldSpec;
  offset: number;
  bits: number;
}

/** `reg0`, `reg0[]`, `reg0[3]` or `NXM_NX_REG0[0..15]`. */
export function readSubfield(span: Span): Subfield {
  const [name, range] = splitAt(span, '[');
  const spec = findSliceField(name.text) ?? refuseField(name);
  if (spec.name.startsWith('dl_vlan')) refuse(name, `${name.text} has no bits to address; use vlan_tci`);
  // The bit that says a tag is present can be matched and set, but not addressed.
  const width = spec.name === 'vlan_vid' ? 12 : spec.bits;
  if (!range || range.text === ']') return { spec, offset: 0, bits: width };
  const [, first, last = first] = /^(\d+)(?:\.\.(\d+))?\]$/.exec(range.text) ?? [];
  if (first === undefined || Number(first) > Number(last) || Number(last) >= width) {
    refuse(range, `bad range of bits in ${quoteSpan(span)}; write [], [N] or [LOW..HIGH], from 0 to ${width - 1}`);
  }
  return { spec, offset: Number(first), bits: Number(last) - Number(first) + 1 };
}

/** The same bits in the model, when they all lie in one of its fields. */
export function toSlice({ spec, offset, bits }: Subfield): Slice | undefined {
  const part = spec.parts.find(({ field, shift }) => offset >= shift && offset + bits <= shift + countBits(field));
  return part && { field: part.field, offset: offset - part.shift, bits };
}

export function refuseField(name: Span, otherWords: Iterable<string> = []): never {
  const fix = suggest(name.text, [...listFieldNames(), ...otherWords]) || '; see "man ovs-fields" for the names';
  return refuse(name, `unknown field ${quoteSpan(name)}${fix}`);
}
