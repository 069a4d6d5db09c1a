import { parseExpression } from './filter/expression.ts';
import { matchHeaders } from './filter/match-headers.ts';
import { Tokens } from './filter/tokens.ts';
import { findShortest, spellNeighbours, spellValues } from './filter-text-values.ts';
import { hasField, joinPhrases, negatePhrase, type Phrase, spellMatch } from './filter-text-words.ts';
import { FIELDS, type Field, type Header, ZERO_HEADER } from './header.ts';
import { HeaderSet } from './header-set.ts';

/** A piece of filter text with the headers that it parses to. Checking each choice on those keeps the result exact. */
interface Clause extends Phrase {
  headers: HeaderSet;
}

const USUAL = { ...ZERO_HEADER, ethType: 0x0800n, ipProto: 6n };
const SHORT = 80;
const ALWAYS: Clause = { text: '', headers: HeaderSet.all };

/** Finds a filter of up to about `limit` characters that matches all of `on`, which is not empty, and none of `off`. */
export function separate(on: HeaderSet, off: HeaderSet, limit: number): Phrase | undefined {
  const common = findCommonClauses(on, off);
  const left = off.and(intersect(common));
  if (left.isEmpty()) return fit(joinPhrases('and', prune(common, off)), limit);
  const spent = joinPhrases('and', common).text.length;
  if (spent > limit) return undefined;
  let best: Phrase | undefined;
  for (const isNegated of [true, false]) {
    for (const takesLists of [false, true]) {
      // A short cover is searched for even when over the limit, since it may make the common clauses unnecessary.
      const room = Math.max((best?.text.length ?? limit) - spent, Math.min(best?.text.length ?? limit, SHORT));
      const found = isNegated ? cover(left, on, room, takesLists) : cover(on, left, room, takesLists);
      const rest = found && isNegated ? { ...negatePhrase(found), headers: found.headers.not() } : found;
      best = findShortest([best, rest && fit(joinPhrases('and', prune([...common, rest], off)), limit)]);
    }
  }
  return best;
}

/** One condition for each field at most, which together hold for `member` and for none of `off`. */
export function surround(member: Header, on: HeaderSet, off: HeaderSet, takesLists = false): Clause {
  const fields = FIELDS.filter((field) => hasField(member, field));
  const clauses = fields.map((field) => read(spellMatch(member, field, member[field])));
  const intersectOthers = (at: number) => intersect(clauses.with(at, ALWAYS));
  // Conditions are widened from the innermost field outwards, so that the protocol is dropped last.
  for (let at = fields.length - 1, inner = HeaderSet.all; at >= 0; at--) {
    if (intersect(clauses.slice(0, at)).and(inner).overlaps(off)) inner = inner.and(clauses[at]?.headers ?? inner);
    else clauses[at] = ALWAYS;
  }
  for (const [at, field] of [...fields.entries()].reverse()) {
    if (clauses[at] === ALWAYS) continue;
    const others = intersectOthers(at);
    const near = others.and(pinProtocols(member, field));
    const banned = off.and(near).project([field]);
    const goal = { kind: member, field, banned, wanted: on.and(near).project([field]).minus(banned) };
    const phrases = [takesLists && !banned.isEmpty() ? spellValues(goal) : undefined, spellNeighbours(goal)];
    const wider = phrases.flatMap((phrase) => (phrase ? read(phrase) : []));
    // The words may reach other protocols than the member's, so those may have to be named again.
    const safe = wider.find(({ headers }) => headers.has(member) && !headers.and(others).overlaps(off));
    const named = wider[0] && nameProtocols(member, field, wider[0]);
    const chosen = safe ?? (named?.headers.has(member) && !named.headers.and(others).overlaps(off) ? named : undefined);
    if (chosen) clauses[at] = chosen;
  }
  const kept = prune(clauses, off);
  return { ...joinPhrases('and', kept), headers: intersect(kept) };
}

/** What all of `on` has in common, field by field, where that rules out some of `off`. */
function findCommonClauses(on: HeaderSet, off: HeaderSet): Clause[] {
  const kind = on.pick(USUAL);
  const clauses: Clause[] = [];
  let left = off;
  for (const field of FIELDS) {
    if (!hasField(kind, field) || left.isEmpty()) continue;
    const wanted = on.project([field]);
    const banned = wanted.equals(HeaderSet.all) ? HeaderSet.none : left.project([field]).minus(wanted);
    const phrase = banned.isEmpty() ? undefined : spellValues({ kind, field, wanted, banned });
    const clause = phrase && read(phrase);
    if (!clause || !on.minus(clause.headers).isEmpty()) continue;
    clauses.push(clause);
    left = left.and(clause.headers);
  }
  return clauses;
}

function cover(on: HeaderSet, off: HeaderSet, limit: number, takesLists: boolean): Clause | undefined {
  let parts: Clause[] = [];
  for (let left = on; !left.isEmpty(); ) {
    const part = surround(left.pick(USUAL), on, off, takesLists);
    parts = [...parts.filter(({ headers }) => !headers.minus(part.headers).isEmpty()), part];
    if (joinPhrases('or', parts).text.length > limit) return undefined;
    left = left.minus(part.headers);
  }
  const unite = (clauses: Clause[]) => HeaderSet.union(clauses.map(({ headers }) => headers));
  for (const part of parts) {
    const others = parts.filter((other) => other !== part);
    if (on.minus(unite(others)).isEmpty()) parts = others;
  }
  return { ...joinPhrases('or', parts), headers: unite(parts) };
}

/** Leaves out what the other clauses imply. */
function prune(clauses: Clause[], off: HeaderSet): Clause[] {
  let kept = clauses.filter(({ text }) => text !== '');
  for (const clause of kept.toReversed()) {
    const others = kept.filter((other) => other !== clause);
    if (!intersect(others).overlaps(off)) kept = others;
  }
  return kept;
}

function listProtocolFields(field: Field): Field[] {
  if (field === 'vlanId' || field === 'vlanPriority') return ['vlan'];
  if (field === 'vlan' || field.startsWith('eth')) return [];
  return field.endsWith('Port') || field === 'tcpFlags' ? ['ethType', 'ipProto'] : ['ethType'];
}

function pinProtocols(member: Header, field: Field): HeaderSet {
  return HeaderSet.intersection(listProtocolFields(field).map((name) => HeaderSet.where(name, member[name])));
}

function nameProtocols(member: Header, field: Field, clause: Clause): Clause {
  const names = listProtocolFields(field).map((name) => spellMatch(member, name, member[name]));
  return read(joinPhrases('and', [...names, clause]));
}

function read(phrase: Phrase): Clause {
  return phrase.text === ''
    ? ALWAYS
    : { ...phrase, headers: matchHeaders(parseExpression(new Tokens(phrase.text), new Map())) };
}

function intersect(clauses: Clause[]): HeaderSet {
  return HeaderSet.intersection(clauses.map(({ headers }) => headers));
}

function fit(phrase: Phrase, limit: number): Phrase | undefined {
  return phrase.text.length <= limit ? phrase : undefined;
}
