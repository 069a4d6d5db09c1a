import { FIELD_BITS, FIELDS, type Field, type Header } from '../../packet/header.ts';
import { HeaderSet } from '../../packet/header-set.ts';
import { countBits, fillBits } from '../rules/fields.ts';
import type { ActionField, Slice } from '../rules/rule.ts';
import { ModelPacket, maskOf } from './packet.ts';
import { type IndexedRule, type Lookup, listTerms, type TableIndex } from './table-index.ts';

/** The bits under `mask` are those of the sent header's `from`, moved up by `shift`. */
interface Piece {
  mask: bigint;
  from: Field;
  shift: bigint;
}

const AS_SENT = new Map<ActionField, Piece[]>(
  FIELDS.map((from) => [from, [{ mask: fillBits(FIELD_BITS[from]), from, shift: 0n }]]),
);
/** For each table, the sent headers that match a rule, or give one result of a look-up, after the same rewrites. */
const outcomes = new WeakMap<TableIndex, Map<string, HeaderSet>>();

/** A symbolic packet. It stands for a class: each read records which sent headers would give the same value. */
export class Witness extends ModelPacket {
  /** The sets that a sent header must be in to behave like this packet, by set id. All copies share them. */
  readonly conditions = new Map<number, HeaderSet>();
  /** The rewritten fields. A bit in no piece is a constant. */
  private origins: Partial<Record<ActionField, Piece[]>> = {};
  /** How far the TTL is below the one sent, while it has not been overwritten. */
  private ttlDrop = 0n;
  private readonly sent: Header;

  constructor(sent: Header) {
    super(sent, []);
    this.sent = sent;
  }

  override enter(port: number): void {
    super.enter(port);
    this.origins = Object.fromEntries(Object.entries(this.origins).filter(([field]) => field in FIELD_BITS));
  }

  override lookUp(table: TableIndex): Lookup {
    const found = super.lookUp(table);
    const { winner, doubts } = found;
    const hits = winner ? [winner, ...doubts] : doubts;
    const rewrites = this.describe(table.fields);
    const known = outcomes.get(table) ?? new Map<string, HeaderSet>();
    outcomes.set(table, known);
    const remember = (key: string, build: () => HeaderSet): HeaderSet => {
      const set = known.get(key + rewrites) ?? build();
      known.set(key + rewrites, set);
      return set;
    };
    const traceMatch = ({ rule, rank }: IndexedRule) =>
      remember(`match ${rank};`, () =>
        HeaderSet.intersection(listTerms(rule).map(({ field, value, mask }) => this.traceBack(field, value, mask))),
      );
    const outcome = remember(`win ${hits.map(({ rank }) => rank)};`, () => {
      const rivals = winner ? table.listRivals(winner) : table.entries;
      const missed = rivals.filter((entry) => !doubts.includes(entry)).map(traceMatch);
      const matched = HeaderSet.intersection(hits.map(traceMatch));
      return HeaderSet.compute(() => matched.minus(HeaderSet.union(missed)));
    });
    this.note(outcome);
    return found;
  }

  override read(slice: Slice): number {
    this.pin(slice.field, maskOf(slice));
    return super.read(slice);
  }

  override readAmong(slice: Slice, choices: number[]): number | undefined {
    const fitting = choices.filter((choice) => choice < 2 ** slice.bits);
    const sets = fitting.map((choice) =>
      this.traceBack(slice.field, BigInt(choice) << BigInt(slice.offset), maskOf(slice)),
    );
    return this.note(HeaderSet.union(sets)) ? this.read(slice) : undefined;
  }

  override write(field: ActionField, value: bigint, mask: bigint): void {
    if (field === 'ttl' && mask !== 0xffn) this.settleTtl();
    if (field === 'ttl') this.ttlDrop = 0n;
    super.write(field, value, mask);
    this.origins = { ...this.origins, [field]: keepBits(this.piecesOf(field), ~mask) };
  }

  override move(source: Slice, target: Slice): void {
    if (source.field === 'ttl') this.settleTtl();
    const by = BigInt(target.offset - source.offset);
    const moved = keepBits(this.piecesOf(source.field), maskOf(source)).map(({ mask, from, shift }) => ({
      mask: mask << by,
      from,
      shift: shift + by,
    }));
    super.move(source, target);
    const pieces = [...this.piecesOf(target.field), ...moved].sort((a, b) => (a.mask < b.mask ? -1 : 1));
    this.origins = { ...this.origins, [target.field]: pieces };
  }

  override decrementTtl(): boolean {
    if (this.origins.ttl) {
      this.pin('ttl', 0xffn);
      this.origins = { ...this.origins, ttl: [] };
    } else if (this.note(HeaderSet.range('ttl', this.ttlDrop + 2n, 255n))) this.ttlDrop++;
    return super.decrementTtl();
  }

  /** Returns a key that is equal for two packets when these fields are the same function of the sent header. */
  describe(fields: readonly ActionField[]): string {
    let text = this.commits?.map((commit) => ` ct ${Object.values(commit)}`).join('') ?? '';
    for (const field of fields) {
      const pieces = this.piecesOf(field);
      if (field === 'ttl') text += `-${this.ttlDrop}`;
      if (pieces === AS_SENT.get(field)) continue;
      text += ` ${field}=${this.peek(field) & ~joinMasks(pieces)}`;
      for (const { mask, from, shift } of pieces) text += `,${mask}:${from}:${shift}`;
    }
    return text;
  }

  /** Notes whether the two have equal fields. Two different sent bits are not compared: that set is too intricate. */
  compare(other: Witness, fields: readonly Field[]): void {
    const sets = fields.flatMap((field) => [
      this.traceBack(field, other.peek(field), ~joinMasks(other.piecesOf(field))),
      other.traceBack(field, this.peek(field), ~joinMasks(this.piecesOf(field))),
    ]);
    this.note(HeaderSet.intersection(sets));
  }

  override isAmong(field: ActionField, values: number[], mask = -1n): boolean {
    return this.note(HeaderSet.union(values.map((value) => this.traceBack(field, BigInt(value), mask))));
  }

  /** The sent headers for which `field & mask` would now be `value & mask`. */
  private traceBack(field: ActionField, value: bigint, mask: bigint): HeaderSet {
    if (field === 'ttl' && this.ttlDrop > 0n) {
      const ttls = Array.from({ length: 256 }, (_, ttl) => BigInt(ttl)).filter((ttl) => ((ttl ^ value) & mask) === 0n);
      return HeaderSet.union(ttls.map((ttl) => HeaderSet.where('ttl', ttl + this.ttlDrop)));
    }
    const pieces = this.piecesOf(field);
    if ((this.peek(field) ^ value) & mask & ~joinMasks(pieces) & fillBits(countBits(field))) return HeaderSet.none;
    return HeaderSet.intersection(
      keepBits(pieces, mask).map((piece) =>
        HeaderSet.where(piece.from, value >> piece.shift, piece.mask >> piece.shift),
      ),
    );
  }

  private pin(field: ActionField, mask: bigint): void {
    if (this.piecesOf(field).length > 0) this.note(this.traceBack(field, this.peek(field), mask));
  }

  /** Fixes the TTL to its present value, since the bits of a decremented TTL are not bits of the sent one. */
  private settleTtl(): void {
    if (this.ttlDrop === 0n) return;
    this.pin('ttl', 0xffn);
    this.write('ttl', this.header.ttl, 0xffn);
  }

  private note(set: HeaderSet): boolean {
    const holds = set.has(this.sent);
    const condition = holds ? set : set.not();
    this.conditions.set(condition.id, condition);
    return holds;
  }

  private piecesOf(field: ActionField): Piece[] {
    return this.origins[field] ?? AS_SENT.get(field) ?? [];
  }
}

function keepBits(pieces: Piece[], mask: bigint): Piece[] {
  return pieces.map((piece) => ({ ...piece, mask: piece.mask & mask })).filter((piece) => piece.mask !== 0n);
}

function joinMasks(pieces: Piece[]): bigint {
  return pieces.reduce((all, { mask }) => all | mask, 0n);
}
