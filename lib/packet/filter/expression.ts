import { TextError } from '../../input/problem.ts';
import { suggest } from '../../input/suggest.ts';
import { quote } from '../../input/wording.ts';
import { ANY_IP, PROTOCOLS, TAGGED, whereOneOf } from '../buildable.ts';
import { HeaderSet } from '../header-set.ts';
import { parseComparison, startsComparison } from './comparison.ts';
import { tabulate, UNSUPPORTED } from './names.ts';
import { type Token, type Tokens, unexpected } from './tokens.ts';
import { type Hosts, parseValue, type Qualifiers, TYPES } from './value.ts';

interface Parser {
  tokens: Tokens;
  hosts: Hosts;
  /** Those of the last value, for `port 80 or 443`. */
  qualifiers: Qualifiers | undefined;
}

const LONE_PROTOCOLS = tabulate({
  ...PROTOCOLS,
  igmp: PROTOCOLS.ip.and(whereOneOf('ipProto', 2)),
  esp: ANY_IP.and(whereOneOf('ipProto', 50)),
  ah: ANY_IP.and(whereOneOf('ipProto', 51)),
  pim: ANY_IP.and(whereOneOf('ipProto', 103)),
  vrrp: PROTOCOLS.ip.and(whereOneOf('ipProto', 112)),
});

const CASTS = tabulate({
  'ether broadcast': HeaderSet.where('ethDst', 0xffffffffffffn),
  'ether multicast': HeaderSet.where('ethDst', 1n << 40n, 1n << 40n),
  'ip multicast': PROTOCOLS.ip.and(HeaderSet.range('ipDst', 0xe0000000n, 0xffffffffn)),
  'ip6 multicast': PROTOCOLS.ip6.and(HeaderSet.where('ip6Dst', 0xffn << 120n, 0xffn << 120n)),
});

const QUALIFIER_WORDS = new Set(['src', 'dst', 'broadcast', 'multicast', ...TYPES.keys()]);
const KEYWORDS = new Set(['ether', 'link', 'vlan', 'not', ...LONE_PROTOCOLS.keys(), ...QUALIFIER_WORDS]);

/** The headers that a whole filter matches, buildable or not. */
export function parseExpression(tokens: Tokens, hosts: Hosts): HeaderSet {
  const headers = parseChain({ tokens, hosts, qualifiers: undefined });
  const rest = tokens.peek();
  if (rest.text === ')') throw new TextError('this ")" closes nothing; remove it, or add a "("', rest.offset);
  return headers;
}

/** `and` and `or` bind equally. A run of one of them is joined at once, which keeps long lists cheap. */
function parseChain(parser: Parser): HeaderSet {
  let run = [parseTerm(parser)];
  let operator = 'and';
  const join = (): HeaderSet => (operator === 'and' ? HeaderSet.intersection(run) : HeaderSet.union(run));
  for (let next = parser.tokens.peek(); next.text !== '' && next.text !== ')'; next = parser.tokens.peek()) {
    if (next.text !== 'and' && next.text !== 'or') {
      refuseUnsupported(next);
      throw unexpected(next, '"and" or "or"', KEYWORDS.has(next.text) ? '' : suggest(next.text, ['and', ...KEYWORDS]));
    }
    if (next.text !== operator) run = [join()];
    operator = parser.tokens.take().text;
    run.push(parseTerm(parser));
  }
  return join();
}

function parseTerm(parser: Parser, isValue = false): HeaderSet {
  let negated = false;
  while (parser.tokens.accept('not')) negated = !negated;
  const headers = parseCondition(parser, isValue);
  return negated ? headers.not() : headers;
}

function parseCondition(parser: Parser, isValue: boolean): HeaderSet {
  const { tokens, hosts, qualifiers } = parser;
  const token = tokens.peek();
  if (!isValue && startsComparison(tokens)) {
    parser.qualifiers = undefined;
    return parseComparison(tokens);
  }
  if (token.text === '(') {
    const headers = tokens.enclose(')', () => parseChain(parser));
    parser.qualifiers = qualifiers;
    return headers;
  }
  if (qualifiers && isValue) return parseValue(tokens, qualifiers, hosts);
  if (KEYWORDS.has(token.text)) return parsePrimitive(parser);
  if (!hosts.has(token.text)) refuseUnsupported(token);
  // A word before a qualifier, as in `port 80 or upd port 53`, is a mistyped protocol rather than a value.
  if (qualifiers && token.isWord && !QUALIFIER_WORDS.has(tokens.peek(1).text)) {
    return parseValue(tokens, qualifiers, hosts);
  }
  const isBareValue = hosts.has(token.text) || /^\d/.test(token.text);
  const advice = isBareValue ? '; put "host", "net" or "port" before it' : suggest(token.text, KEYWORDS);
  throw unexpected(token, 'a condition such as "tcp" or "dst port 80"', token.isWord ? advice : '');
}

function parsePrimitive(parser: Parser): HeaderSet {
  const { tokens } = parser;
  const first = tokens.peek();
  parser.qualifiers = undefined;
  if (tokens.accept('vlan')) {
    if (!/^\d/.test(tokens.peek().text)) return TAGGED;
    parser.qualifiers = { type: 'vlan' };
    return parseTerm(parser, true);
  }
  const protocol = QUALIFIER_WORDS.has(first.text) ? undefined : tokens.take().text.replace('link', 'ether');
  const next = tokens.peek();
  if (!QUALIFIER_WORDS.has(next.text)) {
    const headers = LONE_PROTOCOLS.get(first.text);
    if (headers) return headers;
    throw unexpected(next, '"src", "dst", "host", "proto", "broadcast" or "multicast"');
  }
  if (next.text === 'broadcast' || next.text === 'multicast') {
    const name = `${protocol ?? 'ether'} ${tokens.take().text}`;
    const headers = CASTS.get(name);
    if (headers) return headers;
    throw new TextError(
      `"${name}" is not supported; write "ether ${next.text}", or "dst host" and an address`,
      first.offset,
    );
  }
  parser.qualifiers = parseQualifiers(tokens, protocol, first);
  return parseTerm(parser, true);
}

function parseQualifiers(tokens: Tokens, protocol: string | undefined, first: Token): Qualifiers {
  const direction = parseDirection(tokens);
  const type = TYPES.has(tokens.peek().text) ? tokens.take().text : 'host';
  // `tcp dst prot 80`: the mistake is the type, whatever it is taken for.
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
