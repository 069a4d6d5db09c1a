import { createHash } from 'node:crypto';
import { WITH_PORTS } from './buildable.ts';
import { FIELD_BITS, FIELDS, type Field, type Header } from './header.ts';
import { HeaderSet } from './header-set.ts';

/** Only this many low bits of a field vary, so that an address stays near the one that was chosen. */
const LOW_BITS = 16;
const LOW_MASK = (1n << BigInt(LOW_BITS)) - 1n;
const SOURCES: Field[] = ['ipSrc', 'ip6Src'];
const DESTINATIONS: Field[] = ['ipDst', 'ip6Dst'];
const PORTS: Field[] = ['srcPort', 'dstPort'];
const CLIENT_PORTS = HeaderSet.range('srcPort', 32768n, 65535n);
const PORT_ZERO = HeaderSet.where('srcPort', 0n).or(HeaderSet.where('dstPort', 0n));
/** Every pair of a step shuffles its flows with the same numbers. */
const flowDraws: bigint[] = [];

/**
 * Gives `count` distinct members of the set that are like `usual`, or all that there are; the same ones each time.
 * They differ in the source port, and in the ports and addresses of which the set names a range. Only if that makes
 * too few does the destination port vary too, and after that the source address.
 */
export function listFlows(headers: HeaderSet, usual: Header, count: number, hasDestination: boolean): Header[] {
  const ports = WITH_PORTS.has(usual) ? PORTS : [];
  const isRange = (field: Field) => !freeFields(usual, [field], -1n).minus(headers).isEmpty();
  const ranges = [...ports, ...SOURCES, ...(hasDestination ? [] : DESTINATIONS)].filter(isRange);
  const first = [...ports.slice(0, 1), ...ranges];
  const ordinary = ports.length > 0 && !PORT_ZERO.has(usual) ? headers.minus(PORT_ZERO) : headers;
  const choices = [
    { fields: first, within: ports.length > 0 && !isRange('srcPort') ? ordinary.and(CLIENT_PORTS) : ordinary },
    { fields: [...first, ...ports], within: ordinary },
    { fields: [...first, ...ports, ...SOURCES], within: ordinary },
  ];
  let members = indexMembers(HeaderSet.none, usual, []);
  for (const { fields, within } of choices) {
    members = indexMembers(within.and(freeFields(usual, fields, LOW_MASK)), usual, fields);
    if (members.size >= count) break;
  }
  // These are the first steps of a Fisher-Yates shuffle, which keeps only the positions that have moved.
  const moved = new Map<bigint, bigint>();
  return Array.from({ length: members.size < count ? Number(members.size) : count }, (_, index) => {
    const here = BigInt(index);
    flowDraws[index] ??= drawNumber(`flow ${index}`);
    const there = here + (flowDraws[index] % (members.size - here));
    const position = moved.get(there) ?? there;
    moved.set(there, moved.get(here) ?? here);
    return members.at(position);
  });
}

/** A member of the set that a switch may hash differently from `usual`. Later attempts change more fields. */
export function scatterHeader(headers: HeaderSet, usual: Header, attempt: number): Header {
  const fields: Field[] = [
    ...(WITH_PORTS.has(usual) ? PORTS : []).slice(0, attempt < 8 ? 1 : 2),
    ...(attempt < 4 ? [] : SOURCES),
    ...(attempt < 16 ? [] : [...DESTINATIONS, 'ethSrc' as const, 'ethDst' as const]),
  ];
  const wanted = { ...usual };
  for (const field of fields) wanted[field] ^= drawNumber(`${field} ${attempt}`) & (LOW_MASK >> 2n);
  return headers.pick(wanted);
}

/** The headers that equal this one, but for the bits of `mask` in these fields. */
function freeFields(header: Header, fields: Field[], mask: bigint): HeaderSet {
  return HeaderSet.intersection(
    FIELDS.map((field) => HeaderSet.where(field, header[field], fields.includes(field) ? ~mask : -1n)),
  );
}

/** How many members share the bits so far, and how the next bit that may vary divides them. */
interface Fork {
  size: bigint;
  split?: { field: Field; mask: bigint; low: Fork; high: Fork };
}

/** Numbers the members of a set, which may differ from `usual` only in the low bits of these fields. */
function indexMembers(set: HeaderSet, usual: Header, fields: Field[]) {
  const bits = FIELDS.filter((field) => fields.includes(field)).flatMap((field) =>
    Array.from({ length: Math.min(LOW_BITS, FIELD_BITS[field]) }, (_, index) => ({ field, bit: LOW_BITS - 1 - index })),
  );
  const isFree = (field: Field, bit: number) => bit < LOW_BITS && fields.includes(field);
  const branch = (from: HeaderSet, depth: number): [HeaderSet, HeaderSet] => {
    let [rest, test] = [from, from.decision()];
    // A bit that may not vary has one branch that leads anywhere.
    for (; test && !isFree(test.field, test.bit); test = rest.decision())
      rest = test.low.isEmpty() ? test.high : test.low;
    return test && test.field === bits[depth]?.field && test.bit === bits[depth].bit
      ? [test.low, test.high]
      : [rest, rest];
  };
  // The diagram is walked once, past its hundreds of fixed bits, and not again for each member.
  const forks = new Map<string, Fork>();
  const measure = (rest: HeaderSet, depth: number): Fork => {
    const place = bits[depth];
    if (rest.isEmpty() || place === undefined) return { size: BigInt(!rest.isEmpty()) };
    const key = `${rest.id} ${depth}`;
    const known = forks.get(key);
    if (known) return known;
    const halves = branch(rest, depth);
    const [low, high] = [measure(halves[0], depth + 1), measure(halves[1], depth + 1)];
    const fork = {
      size: low.size + high.size,
      split: { field: place.field, mask: 1n << BigInt(place.bit), low, high },
    };
    forks.set(key, fork);
    return fork;
  };
  const root = measure(set, 0);
  const cleared = { ...usual };
  for (const field of fields) cleared[field] &= ~LOW_MASK;
  const at = (position: bigint): Header => {
    const header = { ...cleared };
    for (let { split } = root, left = position; split; ) {
      const { field, mask, low, high } = split;
      const isLow = left < low.size;
      if (!isLow) {
        header[field] |= mask;
        left -= low.size;
      }
      split = (isLow ? low : high).split;
    }
    return header;
  };
  return { size: root.size, at };
}

function drawNumber(seed: string): bigint {
  return BigInt(`0x${createHash('sha256').update(seed).digest('hex')}`);
}
