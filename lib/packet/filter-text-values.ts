import { fillField, joinPhrases, negatePhrase, type Phrase, spellMatch, spellRange } from './filter-text-words.ts';
import { FIELD_BITS, type Field, type Header, ZERO_HEADER } from './header.ts';
import { HeaderSet } from './header-set.ts';

/** The values of one field that a filter must match and must not match. Any other value may go either way. */
export interface FieldGoal {
  /** A header whose protocols decide which filter keywords are used. */
  kind: Header;
  field: Field;
  wanted: HeaderSet;
  banned: HeaderSet;
}

/** Widens one wanted value into a term that matches no banned value. */
type Grower = (goal: FieldGoal, value: bigint) => { phrase: Phrase; values: HeaderSet };

const MAX_TERMS = 16;
const MAX_MASKS = 4;

/** The shortest list of the wanted values, or of the banned ones under `not`. */
export function spellValues(goal: FieldGoal): Phrase | undefined {
  const opposite = { ...goal, wanted: goal.banned, banned: goal.wanted };
  const tryBoth = (grow: Grower) => {
    const refused = listTerms(opposite, grow);
    return findShortest([listTerms(goal, grow), refused && negatePhrase(refused)]);
  };
  const isName = goal.field === 'ethType' || goal.field === 'ipProto';
  const plain = (isName ? tryBoth(keepValue) : undefined) ?? tryBoth(choosePlainGrower(goal.field));
  if (plain && (isName || !plain.text.includes(' or '))) return plain;
  // Scattered masks are hard to read, so they are used only where they are much shorter.
  const masked = tryBoth(growMask);
  return masked && (!plain || masked.text.length * 2 < plain.text.length) ? masked : plain;
}

/** One term around the value that `kind` has. */
export function spellNeighbours(goal: FieldGoal): Phrase {
  const isName = goal.field === 'ethType' || goal.field === 'ipProto';
  return (isName ? keepValue : choosePlainGrower(goal.field))(goal, goal.kind[goal.field]).phrase;
}

export function findShortest<T extends Phrase>(phrases: (T | undefined)[]): T | undefined {
  return phrases.filter((phrase) => phrase !== undefined).sort((a, b) => a.text.length - b.text.length)[0];
}

function choosePlainGrower(field: Field): Grower {
  if (field === 'tcpFlags' || field === 'vlan') return growMask;
  return FIELD_BITS[field] > 16 ? growPrefix : growRange;
}

function listTerms(goal: FieldGoal, grow: Grower): Phrase | undefined {
  const terms: Phrase[] = [];
  for (let { wanted } = goal; !wanted.isEmpty(); ) {
    if (terms.length === (grow === growMask ? MAX_MASKS : MAX_TERMS)) return undefined;
    const { phrase, values } = grow({ ...goal, wanted }, findLeast(wanted, goal.field));
    terms.push(phrase);
    wanted = wanted.minus(values);
  }
  return joinPhrases('or', terms);
}

function keepValue({ kind, field }: FieldGoal, value: bigint): ReturnType<Grower> {
  return { phrase: spellMatch(kind, field, value), values: HeaderSet.where(field, value) };
}

function growRange({ kind, field, wanted, banned }: FieldGoal, value: bigint): ReturnType<Grower> {
  const below = banned.and(HeaderSet.range(field, 0n, value));
  const above = banned.minus(below);
  const floor = below.isEmpty() ? 0n : findGreatest(below, field) + 1n;
  const ceiling = above.isEmpty() ? fillField(field) : findLeast(above, field) - 1n;
  const held = wanted.and(HeaderSet.range(field, floor, ceiling));
  const [lo, hi] = [findLeast(held, field), findGreatest(held, field)];
  return { phrase: spellRange(kind, field, lo, hi), values: HeaderSet.range(field, lo, hi) };
}

function growPrefix({ kind, field, wanted, banned }: FieldGoal, value: bigint): ReturnType<Grower> {
  const maskBelow = (differing: bigint, slack: number) =>
    fillField(field) & (-1n << BigInt(differing === 0n ? 0 : differing.toString(2).length - slack));
  // The pick is the banned value that shares the longest prefix with this one.
  const widest = banned.isEmpty() ? 0n : maskBelow(banned.pick({ ...ZERO_HEADER, [field]: value })[field] ^ value, 1);
  const held = wanted.and(HeaderSet.where(field, value, widest));
  const mask = maskBelow(findLeast(held, field) ^ findGreatest(held, field), 0);
  return { phrase: spellMatch(kind, field, value & mask, mask), values: HeaderSet.where(field, value, mask) };
}

function growMask({ kind, field, wanted, banned }: FieldGoal, value: bigint): ReturnType<Grower> {
  let mask = fillField(field);
  for (let bit = 1n; bit <= fillField(field); bit <<= 1n) {
    const twin = HeaderSet.where(field, value ^ bit, mask);
    if (!twin.overlaps(banned) && twin.overlaps(wanted)) mask ^= bit;
  }
  return { phrase: spellMatch(kind, field, value & mask, mask), values: HeaderSet.where(field, value, mask) };
}

function findLeast(values: HeaderSet, field: Field): bigint {
  return values.pick(ZERO_HEADER)[field];
}

function findGreatest(values: HeaderSet, field: Field): bigint {
  return values.pick({ ...ZERO_HEADER, [field]: fillField(field) })[field];
}
