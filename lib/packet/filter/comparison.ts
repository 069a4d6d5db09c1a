import { TextError } from '../../input/problem.ts';
import { suggest } from '../../input/suggest.ts';
import { CONSTANTS } from './names.ts';
import { type Arithmetic, type Comparison, type Load, NETWORK_PROTOCOLS } from './syntax.ts';
import { parseNumber, readNumber, type Token, type Tokens, unexpected } from './tokens.ts';

const RELATIONS = ['=', '!=', '<', '<=', '>', '>='];
/** From the loosest to the tightest. Unlike in C, all bind more tightly than a relation. */
const PRECEDENCE = [['|'], ['&'], ['<<', '>>'], ['+', '-'], ['*', '/']];
/** libpcap gives these no precedence, so each takes one operand on its left and everything on its right. */
const GREEDY_OPERATORS = ['%', '^'];
const OPERATORS = new Set([...RELATIONS, ...PRECEDENCE.flat(), ...GREEDY_OPERATORS]);
const LENGTH_WORDS = ['len', 'length'];
const WITH_BYTES = [
  'ether',
  'link',
  ...NETWORK_PROTOCOLS,
  'tcp',
  'udp',
  'sctp',
  'icmp',
  'icmp6',
  'igmp',
  'pim',
  'vrrp',
];

export function startsComparison(tokens: Tokens): boolean {
  const first = tokens.peek();
  if (first.text === '(') return OPERATORS.has(first.afterGroup?.text ?? '');
  const second = tokens.peek(1).text;
  if (second === '[' || first.text === '-') return true;
  if (!OPERATORS.has(second)) return false;
  // `10/8` is a network, unless the arithmetic goes on after it.
  if (second === '/' && tokens.peek(2).isWord && !OPERATORS.has(tokens.peek(3).text) && tokens.peek(3).text !== '[') {
    return false;
  }
  return LENGTH_WORDS.includes(first.text) || CONSTANTS.has(first.text) || parseNumber(first.text) !== undefined;
}

/** Reads a comparison of packet bytes, such as `tcp[13] & 2 != 0`. */
export function parseComparison(tokens: Tokens): Comparison {
  const left = parseArithmetic(tokens);
  const relation = tokens.take();
  if (!RELATIONS.includes(relation.text)) throw unexpected(relation, 'a comparison, such as "= 1" or "!= 0"');
  return { kind: 'comparison', left, relation, right: parseArithmetic(tokens) };
}

/** Reads `less N` or `greater N`, which both include N. */
export function parseLengthLimit(tokens: Tokens): Comparison {
  const word = tokens.take();
  const relation = { ...word, text: word.text === 'less' ? '<=' : '>=' };
  const right = readNumber(tokens.take(), 'a length', 0xffffffff);
  return { kind: 'comparison', left: { kind: 'length', word }, relation, right };
}

function parseArithmetic(tokens: Tokens, level = 0): Arithmetic {
  const operators = PRECEDENCE[level];
  if (operators === undefined) return parseFactor(tokens);
  const first = parseArithmetic(tokens, level + 1);
  const rest = [];
  while (operators.includes(tokens.peek().text)) {
    rest.push(checkOperation(tokens.take(), parseArithmetic(tokens, level + 1)));
  }
  return rest.length === 0 ? first : { kind: 'calculation', first, rest };
}

function parseFactor(tokens: Tokens): Arithmetic {
  const sign = tokens.peek();
  if (sign.text === '-') return { kind: 'negation', operator: sign, operand: tokens.nest(() => parseFactor(tokens)) };
  const first = parseOperand(tokens);
  const operator = tokens.peek();
  if (!GREEDY_OPERATORS.includes(operator.text)) return first;
  const operand = tokens.nest(() => parseArithmetic(tokens));
  return { kind: 'calculation', first, rest: [checkOperation(operator, operand)] };
}

function parseOperand(tokens: Tokens): Arithmetic {
  if (tokens.peek().text === '(') return tokens.enclose(')', () => parseArithmetic(tokens));
  const token = tokens.take();
  if (tokens.peek().text === '[') return parseLoad(token, tokens);
  if (LENGTH_WORDS.includes(token.text)) return { kind: 'length', word: token };
  if (/^\d/.test(token.text)) return readNumber(token, 'a number', 0xffffffff);
  const value = CONSTANTS.get(token.text);
  if (value === undefined) throw unexpected(token, 'a number', suggest(token.text, CONSTANTS.keys()));
  return value;
}

function parseLoad(protocol: Token, tokens: Tokens): Load {
  if (!WITH_BYTES.includes(protocol.text)) {
    throw unexpected(protocol, 'a protocol before "["', suggest(protocol.text, WITH_BYTES));
  }
  return tokens.enclose(']', () => {
    const startOffset = tokens.peek().offset;
    const start = parseArithmetic(tokens);
    let size = 1;
    if (tokens.accept(':')) {
      if (!['1', '2', '4'].includes(tokens.peek().text)) throw unexpected(tokens.peek(), 'a size of 1, 2 or 4 bytes');
      size = Number(tokens.take().text);
    }
    return { kind: 'load', protocol, start, startOffset, size };
  });
}

/** Refuses an operation that can never be done. */
export function checkOperation(operator: Token, operand: Arithmetic) {
  const { text, offset } = operator;
  if ((text === '<<' || text === '>>') && typeof operand === 'number' && operand > 31) {
    throw new TextError('a shift is at most 31 bits', offset);
  }
  if ((text === '/' || text === '%') && operand === 0)
    throw new TextError('division by zero; change the divisor', offset);
  return { operator, operand };
}

/** The arithmetic of BPF, on 32 bits without a sign. */
export function calculateNumbers(operator: string, left: number, right: number): number {
  if (operator === '&') return (left & right) >>> 0;
  if (operator === '|') return (left | right) >>> 0;
  if (operator === '^') return (left ^ right) >>> 0;
  if (operator === '<<') return right > 31 ? 0 : (left << right) >>> 0;
  if (operator === '>>') return right > 31 ? 0 : left >>> right;
  if (operator === '+') return (left + right) >>> 0;
  if (operator === '-') return (left - right) >>> 0;
  if (operator === '*') return Math.imul(left, right) >>> 0;
  return (operator === '%' ? left % right : left / right) >>> 0;
}
