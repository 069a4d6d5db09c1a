import type { ActionField, Rule } from '../rules/rule.ts';

/** Holds when `field & mask` is `value`. */
export interface Term {
  field: ActionField;
  value: bigint;
  mask: bigint;
}

/** A rule's match as 32-bit words, one for each column of its table. */
export interface IndexedRule {
  rule: Rule;
  /** Its place in the table, highest priority first. */
  rank: number;
  values: number[];
  masks: number[];
}

export interface Lookup {
  /** The best rule that surely matches. */
  winner?: IndexedRule;
  /** Rules that might win instead: of the same priority, or no lower and with a field outside the model. */
  doubts: IndexedRule[];
}

/** The rules that have the same masks, as in tuple space search. */
interface Tuple {
  masks: number[];
  topPriority: number;
  entries: IndexedRule[];
  byHash: Map<number, IndexedRule[]>;
  /** The same entries, hashed on fewer bits. */
  coarser: Map<string, Map<number, IndexedRule[]>>;
}

const FEW_ENTRIES = 16;
const MAX_COARSER_INDEXES = 64;
const NO_ENTRIES: IndexedRule[] = [];

/** One flow table, searched by tuple space. It hashes words, since V8 hashes a BigInt by its lowest 64 bits alone. */
export class TableIndex {
  readonly entries: IndexedRule[];
  /** The fields that some rule matches. */
  readonly fields: ActionField[];
  readonly #columns: { field: ActionField; shift: bigint }[] = [];
  readonly #tuples: Tuple[];

  constructor(rules: Rule[]) {
    const used = new Map<ActionField, bigint>();
    for (const rule of rules)
      for (const { field, mask } of listTerms(rule)) used.set(field, mask | (used.get(field) ?? 0n));
    this.fields = [...used.keys()];
    for (const [field, mask] of used) {
      for (let shift = 96n; shift >= 0n; shift -= 32n) if (cutWord(mask, shift)) this.#columns.push({ field, shift });
    }
    const tuples = new Map<string, Tuple>();
    this.entries = rules
      .toSorted((a, b) => b.priority - a.priority)
      .map((rule, rank) => {
        const terms = listTerms(rule);
        const masks = this.#spell((field) => terms.find((term) => term.field === field)?.mask ?? 0n);
        const values = this.#spell((field) => terms.find((term) => term.field === field)?.value ?? 0n);
        const key = masks.join();
        const tuple: Tuple = tuples.get(key) ?? {
          masks,
          topPriority: rule.priority,
          entries: [],
          byHash: new Map(),
          coarser: new Map(),
        };
        const entry = { rule, rank, values, masks: tuple.masks };
        tuples.set(key, tuple);
        tuple.entries.push(entry);
        return entry;
      });
    this.#tuples = [...tuples.values()];
    for (const tuple of this.#tuples) tuple.byHash = hashEntries(tuple.entries, tuple.masks);
  }

  lookUp(read: (field: ActionField) => bigint): Lookup {
    const words = this.#spell(read);
    const hits: IndexedRule[] = [];
    let winner: IndexedRule | undefined;
    for (const { masks, topPriority, byHash } of this.#tuples) {
      if (winner && topPriority < winner.rule.priority) break;
      for (const entry of byHash.get(hashWords(words, masks)) ?? NO_ENTRIES) {
        if (!agree(entry, words, masks)) continue;
        hits.push(entry);
        if (entry.rule.match.unknown.length === 0 && (!winner || entry.rank < winner.rank)) winner = entry;
      }
    }
    const floor = winner?.rule.priority ?? 0;
    return { winner, doubts: hits.filter((entry) => entry !== winner && entry.rule.priority >= floor) };
  }

  /** The other rules, of no lower priority, that share a packet with this one. */
  listRivals(entry: IndexedRule): IndexedRule[] {
    const rivals: IndexedRule[] = [];
    for (const tuple of this.#tuples) {
      if (tuple.topPriority < entry.rule.priority) break;
      for (const other of listCandidates(tuple, entry)) {
        if (other.rule.priority < entry.rule.priority) break;
        if (other !== entry && agree(other, entry.values, entry.masks)) rivals.push(other);
      }
    }
    return rivals;
  }

  #spell(read: (field: ActionField) => bigint): number[] {
    return this.#columns.map(({ field, shift }) => cutWord(read(field), shift));
  }
}

export function listTerms({ match: { fields, inPort } }: Rule): Term[] {
  return inPort === undefined ? fields : [{ field: 'inPort', value: BigInt(inPort), mask: 0xffffn }, ...fields];
}

function listCandidates(tuple: Tuple, entry: IndexedRule): IndexedRule[] {
  if (tuple.entries.length <= FEW_ENTRIES) return tuple.entries;
  const shared = tuple.masks.map((mask, column) => mask & (entry.masks[column] ?? 0));
  const key = shared.join();
  let index = shared.every((mask, column) => mask === tuple.masks[column]) ? tuple.byHash : tuple.coarser.get(key);
  if (!index) {
    if (tuple.coarser.size >= MAX_COARSER_INDEXES) return tuple.entries;
    index = hashEntries(tuple.entries, shared);
    tuple.coarser.set(key, index);
  }
  return index.get(hashWords(entry.values, shared)) ?? NO_ENTRIES;
}

function hashEntries(entries: IndexedRule[], masks: number[]): Map<number, IndexedRule[]> {
  const index = new Map<number, IndexedRule[]>();
  for (const entry of entries) {
    const hash = hashWords(entry.values, masks);
    const bucket = index.get(hash);
    if (bucket) bucket.push(entry);
    else index.set(hash, [entry]);
  }
  return index;
}

function agree(entry: IndexedRule, words: number[], masks: number[]): boolean {
  for (let column = 0; column < words.length; column++) {
    const differing = (entry.values[column] ?? 0) ^ (words[column] ?? 0);
    if (differing & (entry.masks[column] ?? 0) & (masks[column] ?? 0)) return false;
  }
  return true;
}

function hashWords(words: number[], masks: number[]): number {
  let hash = 0;
  for (let column = 0; column < words.length; column++) {
    hash = Math.imul(hash ^ ((words[column] ?? 0) & (masks[column] ?? 0)), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash & 0x3fffffff;
}

function cutWord(value: bigint, shift: bigint): number {
  return Number(BigInt.asIntN(32, value >> shift));
}
