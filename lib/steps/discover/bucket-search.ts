import type { Selection } from '../../openflow/tables/select.ts';
import type { Header } from '../../packet/header.ts';
import type { HeaderSet } from '../../packet/header-set.ts';
import { scatterHeader } from '../../packet/vary.ts';

/** What the select groups of one switch could do with a probe, and which of those ways fit what it was seen to do. */
export interface SelectionAtHop {
  node: string;
  ways: Selection[];
  fitting: number[];
}

/** A point of choice, reached by one series of earlier choices. */
interface Fork extends Omit<SelectionAtHop, 'fitting'> {
  chance: number;
  after: string[];
  taken: Set<number>;
}

const FIRST_ROUND = 4;
const MIN_TRIES = 256;
/** The search gives up when a bucket should, by its weight, have been taken this many times. */
const EXPECTED_HITS = 16;

/** Looks for members of one class that take every bucket of the select groups on its way, in every combination. */
export class BucketSearch {
  readonly #headers: HeaderSet;
  readonly #first: Header;
  readonly #forks = new Map<string, Fork>();
  #sent = 0;

  constructor(headers: HeaderSet, first: Header) {
    this.#headers = headers;
    this.#first = first;
  }

  /** Takes the choices of one probe, in the order of its tree. Returns whether any of them is new. */
  note(selections: SelectionAtHop[]): boolean {
    this.#sent++;
    let [after, chance, isNew] = [[] as string[], 1, false];
    for (const { node, ways, fitting } of selections) {
      const key = JSON.stringify([after, node]);
      const fork = this.#forks.get(key) ?? { node, ways, chance, after, taken: new Set() };
      this.#forks.set(key, fork);
      isNew ||= fitting.some((way) => !fork.taken.has(way));
      for (const way of fitting) fork.taken.add(way);
      const way = ways[fitting[0] ?? -1];
      if (!way) break;
      after = [...after, nameWay(node, way)];
      chance *= way.chance;
    }
    return isNew;
  }

  /** The next headers to try: as many again as have been sent, and none once the search is over. */
  propose(most: number): Header[] {
    const rarest = this.#listMissing().reduce((least, { chance }) => Math.min(least, chance), Infinity);
    if (rarest === Infinity) return [];
    const left = Math.max(MIN_TRIES, Math.ceil(EXPECTED_HITS / rarest)) - this.#sent;
    const length = Math.max(0, Math.min(most, left, Math.max(FIRST_ROUND, this.#sent)));
    return Array.from({ length }, (_, index) => scatterHeader(this.#headers, this.#first, this.#sent + index));
  }

  /** A sentence about the buckets that no probe took, if there are any. */
  describeGap(from: string, isBudgetSpent: boolean): string[] {
    const [first, ...others] = this.#listMissing();
    if (!first) return [];
    const more = others.length > 0 ? `, nor ${others.length} more of the possible choices` : '';
    const reason = isBudgetSpent
      ? 'The budget ran out.'
      : first.isLater
        ? 'Groups that hash the same fields choose alike, so perhaps no packet does.'
        : 'The traffic may leave too little open for the hash to vary.';
    return [`No probe of some traffic from ${from} took ${first.name}${more}. ${reason}`];
  }

  #listMissing() {
    return [...this.#forks.values()].flatMap(({ node, ways, chance, after, taken }) =>
      ways
        .filter((_, position) => !taken.has(position))
        .map((way) => ({
          name: [...after, nameWay(node, way)].join(' and then '),
          chance: chance * way.chance,
          isLater: after.length > 0 || way.buckets.length > 1,
        })),
    );
  }
}

function nameWay(node: string, { buckets }: Selection): string {
  return `${buckets.join(' with ')} at ${node}`;
}
