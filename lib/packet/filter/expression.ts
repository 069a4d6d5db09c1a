import { TextError } from '../../input/problem.ts';
import { suggest } from '../../input/suggest.ts';
import { quote } from '../../input/wording.ts';
import { parseComparison, parseLengthLimit, startsComparison } from './comparison.ts';
import { UNSUPPORTED } from './names.ts';
import {
  CASTS,
  type Chain,
  type Condition,
  IP_PROTOCOLS,
  isProtocol,
  NETWORK_PROTOCOLS,
  type Primitive,
} from './syntax.ts';
import { type Token, type Tokens, unexpected } from './tokens.ts';
import { type Hosts, parseValue, type Qualifiers, TYPES } from './value.ts';

interface Parser {
  tokens: Tokens;
  hosts: Hosts;
  /** Those of the last value, for `port 80 or 443`. */
  qualifiers: Qualifiers | undefined;
  vlanWords: number;
}

const PROTOCOL_WORDS = [...NETWORK_PROTOCOLS, ...Object.keys(IP_PROTOCOLS)];
const QUALIFIER_WORDS = new Set(['src', 'dst', 'broadcast', 'multicast', ...TYPES.keys()]);
const KEYWORDS = new Set(['ether', 'link', 'vlan', 'not', ...PROTOCOL_WORDS, ...QUALIFIER_WORDS]);

export function parseExpression(tokens: Tokens, hosts: Hosts): Condition {
  const condition = parseChain({ tokens, hosts, qualifiers: undefined, vlanWords: 0 });
  const rest = tokens.peek();
  if (rest.text === ')') throw new TextError('this ")" closes nothing; remove it, or add a "("', rest.offset);
  return condition;
}

/** `and` and `or` bind equally. */
function parseChain(parser: Parser): Condition {
  const chain: Chain = { kind: 'chain', first: parseTerm(parser), rest: [] };
  for (let next = parser.tokens.peek(); next.text !== '' && next.text !== ')'; next = parser.tokens.peek()) {
    if (next.text !== 'and' && next.text !== 'or') {
      refuseUnsupported(next);
      throw unexpected(next, '"and" or "or"', KEYWORDS.has(next.text) ? '' : suggest(next.text, ['and', ...KEYWORDS]));
    }
    parser.tokens.take();
    chain.rest.push({ operator: next.text, condition: parseTerm(parser) });
  }
  return chain;
}

function parseTerm(parser: Parser, isValue = false): Condition {
  let negated = false;
  while (parser.tokens.accept('not')) negated = !negated;
  const condition = parseCondition(parser, isValue);
  return negated ? { kind: 'not', condition } : condition;
}

function parseCondition(parser: Parser, isValue: boolean): Condition {
  const { tokens, hosts, qualifiers } = parser;
  const token = tokens.peek();
  if (!isValue && startsComparison(tokens)) {
    parser.qualifiers = undefined;
    return place(parser, parseComparison(tokens));
  }
  if (token.text === '(') {
    const condition = tokens.enclose(')', () => parseChain(parser));
    parser.qualifiers = qualifiers;
    return condition;
  }
  if (qualifiers && isValue) return place(parser, parseValue(tokens, qualifiers, hosts));
  if (KEYWORDS.has(token.text)) return parsePrimitive(parser);
  if ((token.text === 'less' || token.text === 'greater') && !hosts.has(token.text)) {
    parser.qualifiers = undefined;
    return place(parser, parseLengthLimit(tokens));
  }
  if (token.text === 'len' && !hosts.has(token.text)) throw unexpected(tokens.peek(1), 'a comparison, such as "> 100"');
  if (!hosts.has(token.text)) refuseUnsupported(token);
  // A word before a qualifier, as in `port 80 or upd port 53`, is a mistyped protocol rather than a value.
  if (qualifiers && token.isWord && !QUALIFIER_WORDS.has(tokens.peek(1).text)) {
    return place(parser, parseValue(tokens, qualifiers, hosts));
  }
  const isBareValue = hosts.has(token.text) || /^\d/.test(token.text);
  const advice = isBareValue ? '; put "host", "net" or "port" before it' : suggest(token.text, KEYWORDS);
  throw unexpected(token, 'a condition such as "tcp" or "dst port 80"', token.isWord ? advice : '');
}

function parsePrimitive(parser: Parser): Condition {
  const { tokens } = parser;
  const first = tokens.peek();
  parser.qualifiers = undefined;
  if (tokens.accept('vlan')) {
    parser.vlanWords++;
    if (!/^\d/.test(tokens.peek().text)) return place(parser, { kind: 'vlan' });
    parser.qualifiers = { type: 'vlan' };
    return parseTerm(parser, true);
  }
  const protocol = QUALIFIER_WORDS.has(first.text) ? undefined : tokens.take().text.replace('link', 'ether');
  const next = tokens.peek();
  if (!QUALIFIER_WORDS.has(next.text)) {
    if (isProtocol(first.text)) return place(parser, { kind: 'protocol', name: first.text });
    throw unexpected(next, '"src", "dst", "host", "proto", "broadcast" or "multicast"');
  }
  if (next.text === 'broadcast' || next.text === 'multicast') {
    const name = `${protocol ?? 'ether'} ${tokens.take().text}`;
    const cast = CASTS.find((one) => one === name);
    if (cast) return place(parser, { kind: 'cast', name: cast });
    throw new TextError(
      `"${name}" is not supported; write "ether ${next.text}", or "dst host" and an address`,
      first.offset,
    );
  }
  parser.qualifiers = parseQualifiers(tokens, protocol, first);
  return parseTerm(parser, true);
}

function place({ vlanWords }: Parser, primitive: Primitive): Condition {
  return { kind: 'primitive', primitive, vlanWords };
}

function parseQualifiers(tokens: Tokens, protocol: string | undefined, first: Token): Qualifiers {
  const direction = parseDirection(tokens);
  const type = TYPES.has(tokens.peek().text) ? tokens.take().text : 'host';
  // In `tcp dst prot 80`, report "prot" as a mistyped "port", and not as an unknown host.
  const next = tokens.peek();
  const fitting = [...TYPES].filter(([, protocols]) => !protocol || protocols.includes(protocol)).map(([name]) => name);
  const typo = type === 'host' && tokens.peek(1).isWord && next.isWord ? suggest(next.text, fitting) : '';
  if (typo !== '' && next.text !== 'not') throw unexpected(next, '"host", "net", "port" or "portrange"', typo);
  if (protocol !== undefined && !TYPES.get(type)?.includes(protocol)) {
    const fix = /^\d+$/.test(next.text) && type === 'host' ? 'put "port" before the number' : 'join them with "and"';
    throw new TextError(`"${protocol}" cannot qualify "${type}"; ${fix}`, first.offset);
  }
  if (direction !== undefined && ['proto', 'ttl', 'dscp'].includes(type)) {
    throw new TextError(`"${type}" has no direction; remove "src" or "dst"`, first.offset);
  }
  return { protocol, direction, type };
}

/** `src` or `dst`; or, where both are named, the `and` or `or` between them. */
function parseDirection(tokens: Tokens): string | undefined {
  const side = tokens.peek().text;
  if (side !== 'src' && side !== 'dst') return undefined;
  tokens.take();
  const [operator, other] = [tokens.peek().text, tokens.peek(1).text];
  if ((operator !== 'and' && operator !== 'or') || other !== (side === 'src' ? 'dst' : 'src')) return side;
  tokens.take();
  tokens.take();
  return operator;
}

function refuseUnsupported({ text, offset }: Token): void {
  const advice = UNSUPPORTED.get(text);
  if (advice) throw new TextError(`${quote(text)} is not supported; ${advice}`, offset);
}
