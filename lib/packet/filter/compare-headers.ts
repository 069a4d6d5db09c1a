import { TextError } from '../../input/problem.ts';
import { quote } from '../../input/wording.ts';
import { TAGGED } from '../buildable.ts';
import { HeaderSet } from '../header-set.ts';
import { calculateNumbers, checkOperation } from './comparison.ts';
import { type Bit, LAYOUTS, spellConstant } from './layout.ts';
import type { Arithmetic, Comparison, Load } from './syntax.ts';
import { type Token, unexpected } from './tokens.ts';

/** 32 bits, highest first, that come from the packet. */
interface PacketBits {
  name: string;
  offset: number;
  headers: HeaderSet;
  bits: (Bit | undefined)[];
}

type Operand = number | PacketBits;

const ZEROS = spellConstant(0, 32);
const ONE: Bit = { ones: HeaderSet.all };

/** The headers whose built probe satisfies a comparison. Throws `TextError` for what a probe cannot set. */
export function compareHeaders(comparison: Comparison, mentionsVlan: boolean): HeaderSet {
  const { relation } = comparison;
  const [left, right] = [spellOut(comparison.left), spellOut(comparison.right)];
  if (typeof left !== 'number' && typeof right !== 'number') {
    throw new TextError('comparing two parts of a packet is not supported; compare each to a number', relation.offset);
  }
  const [leftBits, rightBits] = [listBits(left, mentionsVlan), listBits(right, mentionsVlan)];
  let [less, greater, present] = [HeaderSet.none, HeaderSet.none, HeaderSet.all];
  for (let index = 31; index >= 0; index--) {
    const [a, b] = [leftBits[index] ?? ONE, rightBits[index] ?? ONE];
    const [below, above] = [b.ones.minus(a.ones), a.ones.minus(b.ones)];
    [less, greater] = [less.minus(above).or(below), greater.minus(below).or(above)];
    present = present.and(a.within ?? b.within ?? HeaderSet.all);
  }
  for (const side of [left, right]) if (typeof side !== 'number') present = present.and(side.headers);
  if (relation.text === '<') return present.and(less);
  if (relation.text === '>') return present.and(greater);
  if (relation.text === '<=') return present.minus(greater);
  if (relation.text === '>=') return present.minus(less);
  return relation.text === '=' ? present.minus(less.or(greater)) : present.and(less.or(greater));
}

function listBits(operand: Operand, mentionsVlan: boolean): Bit[] {
  if (typeof operand === 'number') return spellConstant(operand, 32);
  return operand.bits.map((bit) => {
    if (bit === undefined) {
      const advice = 'compare addresses, ports, types, flags, TTL or traffic class';
      throw new TextError(`${operand.name} is not supported, as a probe cannot set it; ${advice}`, operand.offset);
    }
    if (bit.within === TAGGED && !mentionsVlan) {
      const advice = 'add "vlan and", or name the protocol, as in "ip[0]"';
      throw new TextError(`${operand.name} is supported only in a VLAN tag; ${advice}`, operand.offset);
    }
    return bit;
  });
}

function spellOut(value: Arithmetic): Operand {
  if (typeof value === 'number') return value;
  if (value.kind === 'load') return spellLoad(value);
  if (value.kind === 'negation') throw refuseOperator(value.operator);
  if (value.kind === 'length') {
    const { text, offset } = value.word;
    throw new TextError(`${quote(text)} is not supported; the length of a probe is fixed, so leave it out`, offset);
  }
  return value.rest.reduce(
    (left, { operator, operand }) => calculate(operator, left, spellOut(operand)),
    spellOut(value.first),
  );
}

function spellLoad({ protocol, start: written, startOffset, size }: Load): PacketBits {
  const start = spellOut(written);
  if (typeof start !== 'number') throw new TextError('a computed offset is not supported; write a number', startOffset);
  const layout = LAYOUTS.get(protocol.text);
  if (layout === undefined) throw unexpected(protocol, 'a protocol before "[" whose bytes a probe can set');
  const loaded = Array.from({ length: size * 8 }, (_, index) => layout.bits[start * 8 + index]);
  const name = `${protocol.text}[${start}${size === 1 ? '' : `:${size}`}]`;
  return { name, offset: protocol.offset, headers: layout.headers, bits: [...ZEROS.slice(size * 8), ...loaded] };
}

function calculate(operator: Token, left: Operand, right: Operand): Operand {
  const { text } = operator;
  const isBitwise = text === '&' || text === '|';
  if (typeof right !== 'number') {
    if (typeof left === 'number' && isBitwise) return calculate(operator, right, left);
    throw refuseOperator(operator);
  }
  if (text === '%' || text === '^') throw refuseOperator(operator);
  checkOperation(operator, right);
  if (typeof left === 'number') return calculateNumbers(text, left, right);
  if (text === '<<') return { ...left, bits: [...left.bits.slice(right), ...ZEROS.slice(0, right)] };
  if (text === '>>') return { ...left, bits: [...ZEROS.slice(0, right), ...left.bits.slice(0, 32 - right)] };
  if (!isBitwise) throw refuseOperator(operator);
  const bits = left.bits.map((bit, index) => {
    const isSet = ((right >>> (31 - index)) & 1) === 1;
    if (text === '&') return isSet ? bit : ZEROS[index];
    return isSet ? ONE : bit;
  });
  return { ...left, bits };
}

function refuseOperator({ text, offset }: Token): TextError {
  return new TextError(`${quote(text)} is not supported here; use "&", "|", "<<" or ">>" with a number`, offset);
}
