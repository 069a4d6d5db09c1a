import {
  AND,
  combine,
  FALSE,
  forgetLevels,
  highOf,
  keepNothing,
  keepOnlyResult,
  levelOf,
  lowOf,
  MINUS,
  makeNode,
  OR,
  TRUE,
} from './bdd.ts';
import { FIELD_BITS, FIELDS, type Field, type Header } from './header.ts';

export { HeaderSetLimitError } from './bdd.ts';

/** The first bit that a set depends on. Fields come in the order of `FIELDS`, each from its highest bit. */
export interface BitTest {
  field: Field;
  /** 0 is the field's lowest bit. */
  bit: number;
  /** What the set asks of the later bits when this one is 0. */
  low: HeaderSet;
  /** The same, when it is 1. */
  high: HeaderSet;
}

const LEVELS = FIELDS.flatMap((field) =>
  Array.from({ length: FIELD_BITS[field] }, (_, index) => ({ field, bit: FIELD_BITS[field] - 1 - index })),
);
const LOWEST_BIT_LEVEL = Object.fromEntries(LEVELS.map(({ field }, level) => [field, level])) as Record<Field, number>;

/** An immutable set of headers. An operation that grows too large throws `HeaderSetLimitError`. */
export class HeaderSet {
  static readonly all = new HeaderSet(TRUE);
  static readonly none = new HeaderSet(FALSE);

  /** Equal for equal sets. */
  readonly id: number;

  private constructor(id: number) {
    this.id = id;
  }

  /** The field equals `value` on the bits of `mask`. With no mask, a value too wide for the field matches nothing. */
  static where(field: Field, value: bigint, mask?: bigint): HeaderSet {
    if (mask === undefined && value >> BigInt(FIELD_BITS[field]) !== 0n) return HeaderSet.none;
    return new HeaderSet(prependField(TRUE, field, value, mask));
  }

  /** Both ends are included. */
  static range(field: Field, lo: bigint, hi: bigint): HeaderSet {
    const max = (1n << BigInt(FIELD_BITS[field])) - 1n;
    if (lo > hi || lo > max || hi < 0n) return HeaderSet.none;
    if (lo === hi) return HeaderSet.where(field, lo);
    const [loBits, hiBits] = [spellBits(field, lo < 0n ? 0n : lo), spellBits(field, hi > max ? max : hi)];
    let [atLeast, atMost] = [TRUE, TRUE];
    for (let index = FIELD_BITS[field] - 1, level = LOWEST_BIT_LEVEL[field]; index >= 0; index--, level--) {
      atLeast = loBits[index] === '1' ? makeNode(level, FALSE, atLeast) : makeNode(level, atLeast, TRUE);
      atMost = hiBits[index] === '1' ? makeNode(level, TRUE, atMost) : makeNode(level, atMost, FALSE);
    }
    return new HeaderSet(combine(AND, atLeast, atMost));
  }

  static of(header: Header): HeaderSet {
    return new HeaderSet(FIELDS.reduceRight((node, field) => prependField(node, field, header[field]), TRUE));
  }

  /** Joins by halves, which for many sets makes far fewer nodes than one `or` after another. */
  static union(sets: readonly HeaderSet[]): HeaderSet {
    if (sets.length <= 1) return sets[0] ?? HeaderSet.none;
    const half = sets.length >> 1;
    return HeaderSet.union(sets.slice(0, half)).or(HeaderSet.union(sets.slice(half)));
  }

  static intersection(sets: readonly HeaderSet[]): HeaderSet {
    if (sets.length <= 1) return sets[0] ?? HeaderSet.all;
    const half = sets.length >> 1;
    return HeaderSet.intersection(sets.slice(0, half)).and(HeaderSet.intersection(sets.slice(half)));
  }

  /** Frees the memory of every set that `build` makes but the one it returns. It must not keep the others. */
  static compute(build: () => HeaderSet): HeaderSet {
    return new HeaderSet(keepOnlyResult(() => build().id));
  }

  /** Frees the memory of every set that `use` makes. It must keep none of them, nor return one. */
  static scratch<T>(use: () => T): T {
    return keepNothing(use);
  }

  and(other: HeaderSet): HeaderSet {
    return new HeaderSet(combine(AND, this.id, other.id));
  }

  or(other: HeaderSet): HeaderSet {
    return new HeaderSet(combine(OR, this.id, other.id));
  }

  minus(other: HeaderSet): HeaderSet {
    return new HeaderSet(combine(MINUS, this.id, other.id));
  }

  not(): HeaderSet {
    return HeaderSet.all.minus(this);
  }

  /** The headers that agree with some member on these fields. */
  project(fields: readonly Field[]): HeaderSet {
    const kept = LEVELS.map(({ field }) => fields.includes(field));
    return new HeaderSet(forgetLevels(this.id, (level) => !kept[level]));
  }

  overlaps(other: HeaderSet): boolean {
    return !this.and(other).isEmpty();
  }

  /** Whether its diagram has more nodes than this. */
  isLargerThan(nodes: number): boolean {
    const seen = new Set([this.id]);
    for (const node of seen) if (seen.add(lowOf(node)).add(highOf(node)).size > nodes) return true;
    return false;
  }

  isEmpty(): boolean {
    return this.id === FALSE;
  }

  equals(other: HeaderSet): boolean {
    return this.id === other.id;
  }

  has(header: Header): boolean {
    const isSet = makeBitReader(header);
    let node = this.id;
    while (node > TRUE) node = isSet(levelOf(node)) ? highOf(node) : lowOf(node);
    return node === TRUE;
  }

  /** The member that keeps each bit of `preferred` where it can, earlier fields and higher bits first. */
  pick(preferred: Header): Header {
    if (this.isEmpty()) throw new RangeError('cannot pick a header from an empty set');
    const isSet = makeBitReader(preferred);
    const picked = { ...preferred };
    for (let node = this.id; node > TRUE; ) {
      const wantsHigh = isSet(levelOf(node));
      const wanted = wantsHigh ? highOf(node) : lowOf(node);
      if (wanted !== FALSE) {
        node = wanted;
        continue;
      }
      const place = LEVELS[levelOf(node)];
      if (place) picked[place.field] ^= 1n << BigInt(place.bit);
      node = wantsHigh ? lowOf(node) : highOf(node);
    }
    return picked;
  }

  /** Undefined for `all` and `none`, which depend on no bit. */
  decision(): BitTest | undefined {
    const place = this.id > TRUE ? LEVELS[levelOf(this.id)] : undefined;
    return place && { ...place, low: new HeaderSet(lowOf(this.id)), high: new HeaderSet(highOf(this.id)) };
  }
}

function prependField(rest: number, field: Field, value: bigint, mask = -1n): number {
  const [valueBits, maskBits] = [spellBits(field, value), spellBits(field, mask)];
  let node = rest;
  for (let index = FIELD_BITS[field] - 1, level = LOWEST_BIT_LEVEL[field]; index >= 0; index--, level--) {
    if (maskBits[index] === '0') continue;
    node = valueBits[index] === '1' ? makeNode(level, FALSE, node) : makeNode(level, node, FALSE);
  }
  return node;
}

function spellBits(field: Field, value: bigint): string {
  return BigInt.asUintN(FIELD_BITS[field], value).toString(2).padStart(FIELD_BITS[field], '0');
}

/** Reads levels in rising order, 32 bits at a time: a BigInt shift for each bit would cost more than the walk. */
function makeBitReader(header: Header): (level: number) => boolean {
  let word = 0;
  let lowestBitLevel = -1;
  return (level) => {
    const place = level > lowestBitLevel ? LEVELS[level] : undefined;
    if (place) {
      const value = header[place.field];
      word = value === 0n ? 0 : Number(BigInt.asIntN(32, value >> BigInt(place.bit & ~31)));
      lowestBitLevel = level + (place.bit & 31);
    }
    return ((word >>> (lowestBitLevel - level)) & 1) === 1;
  };
}
