import { TextError } from '../../input/problem.ts';
import { suggest } from '../../input/suggest.ts';
import { quote } from '../../input/wording.ts';
import { TAGGED } from '../buildable.ts';
import { HeaderSet } from '../header-set.ts';
import { type Bit, LAYOUTS, spellConstant } from './layout.ts';
import { CONSTANTS } from './names.ts';
import { parseNumber, readNumber, type Token, type Tokens, unexpected } from './tokens.ts';

/** 32 bits, highest first, that come from the packet. */
interface Load {
  name: string;
  offset: number;
  headers: HeaderSet;
  bits: (Bit | undefined)[];
}

type Operand = number | Load;

const RELATIONS = ['=', '!=', '<', '<=', '>', '>='];
/** From the loosest to the tightest. Unlike in C, all bind more tightly than a relation. */
const PRECEDENCE = [['|'], ['&'], ['<<', '>>'], ['+', '-'], ['*', '/']];
const UNSUPPORTED_OPERATORS = ['%', '^'];
const OPERATORS = new Set([...RELATIONS, ...PRECEDENCE.flat(), ...UNSUPPORTED_OPERATORS]);
const ZEROS = spellConstant(0, 32);
const ONE: Bit = { ones: HeaderSet.all };

export function startsComparison(tokens: Tokens): boolean {
  const first = tokens.peek();
  if (first.text === '(') return OPERATORS.has(first.afterGroup?.text ?? '');
  const second = tokens.peek(1).text;
  if (second === '[') return true;
  // `10/8` is a network.
  return (
    second !== '/' && OPERATORS.has(second) && (CONSTANTS.has(first.text) || parseNumber(first.text) !== undefined)
  );
}

/** Reads a comparison of packet bytes, such as `tcp[13] & 2 != 0`. */
export function parseComparison(tokens: Tokens): HeaderSet {
  const left = parseArithmetic(tokens);
  const relation = tokens.take();
  if (!RELATIONS.includes(relation.text)) throw unexpected(relation, 'a comparison, such as "= 1" or "!= 0"');
  const right = parseArithmetic(tokens);
  if (typeof left !== 'number' && typeof right !== 'number') {
    throw new TextError('comparing two parts of a packet is not supported; compare each to a number', relation.offset);
  }
  const [leftBits, rightBits] = [listBits(left, tokens), listBits(right, tokens)];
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

function listBits(operand: Operand, tokens: Tokens): Bit[] {
  if (typeof operand === 'number') return spellConstant(operand, 32);
  return operand.bits.map((bit) => {
    if (bit === undefined) {
      const advice = 'compare addresses, ports, types, flags, TTL or traffic class';
      throw new TextError(`${operand.name} is not supported, as a probe cannot set it; ${advice}`, operand.offset);
    }
    if (bit.within === TAGGED && !tokens.includes('vlan')) {
      const advice = 'add "vlan and", or name the protocol, as in "ip[0]"';
      throw new TextError(`${operand.name} is supported only in a VLAN tag; ${advice}`, operand.offset);
    }
    return bit;
  });
}

function parseArithmetic(tokens: Tokens, level = 0): Operand {
  const operators = PRECEDENCE[level];
  if (operators === undefined) return parseOperand(tokens);
  let value = parseArithmetic(tokens, level + 1);
  while (operators.includes(tokens.peek().text)) {
    const operator = tokens.take();
    value = calculate(operator, value, parseArithmetic(tokens, level + 1));
  }
  if (UNSUPPORTED_OPERATORS.includes(tokens.peek().text)) throw refuseOperator(tokens.peek());
  return value;
}

function parseOperand(tokens: Tokens): Operand {
  if (tokens.peek().text === '(') return tokens.enclose(')', () => parseArithmetic(tokens));
  const token = tokens.take();
  if (tokens.peek().text === '[') return parseLoad(token, tokens);
  if (/^\d/.test(token.text)) return readNumber(token, 'a number', 0xffffffff);
  const value = CONSTANTS.get(token.text);
  if (value === undefined) throw unexpected(token, 'a number', suggest(token.text, CONSTANTS.keys()));
  return value;
}

function parseLoad(protocol: Token, tokens: Tokens): Load {
  const layout = LAYOUTS.get(protocol.text);
  if (layout === undefined) throw unexpected(protocol, 'a protocol before "["', suggest(protocol.text, LAYOUTS.keys()));
  return tokens.enclose(']', () => {
    const { offset } = tokens.peek();
    const start = parseArithmetic(tokens);
    if (typeof start !== 'number') throw new TextError('a computed offset is not supported; write a number', offset);
    let size = 1;
    if (tokens.accept(':')) {
      if (!['1', '2', '4'].includes(tokens.peek().text)) throw unexpected(tokens.peek(), 'a size of 1, 2 or 4 bytes');
      size = Number(tokens.take().text);
    }
    const loaded = Array.from({ length: size * 8 }, (_, index) => layout.bits[start * 8 + index]);
    const name = `${protocol.text}[${start}${size === 1 ? '' : `:${size}`}]`;
    return { name, offset: protocol.offset, headers: layout.headers, bits: [...ZEROS.slice(size * 8), ...loaded] };
  });
}

function calculate(operator: Token, left: Operand, right: Operand): Operand {
  const { text, offset } = operator;
  const isBitwise = text === '&' || text === '|';
  if (typeof right !== 'number') {
    if (typeof left === 'number' && isBitwise) return calculate(operator, right, left);
    throw refuseOperator(operator);
  }
  if ((text === '<<' || text === '>>') && right > 31) throw new TextError('a shift is at most 31 bits', offset);
  if (text === '/' && right === 0) throw new TextError('division by zero; change the divisor', offset);
  if (typeof left === 'number') return calculateNumbers(text, left, right) >>> 0;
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

function calculateNumbers(operator: string, left: number, right: number): number {
  if (operator === '&') return left & right;
  if (operator === '|') return left | right;
  if (operator === '<<') return left << right;
  if (operator === '>>') return left >>> right;
  if (operator === '+') return left + right;
  if (operator === '-') return left - right;
  return operator === '*' ? Math.imul(left, right) : left / right;
}

function refuseOperator({ text, offset }: Token): TextError {
  return new TextError(`${quote(text)} is not supported here; use "&", "|", "<<" or ">>" with a number`, offset);
}
