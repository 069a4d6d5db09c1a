import { formatCount, LIMITS } from '../../input/limits.ts';
import type { Place } from '../../input/problem.ts';
import type { ProblemList } from '../../input/problem-list.ts';
import { quote } from '../../input/wording.ts';
import type { LinkShape } from '../data-plane.ts';
import type { Draft, DraftEnd, DraftLink } from '../draft.ts';
import { type ImportedEnd, settleHostEnds } from './host-ends.ts';

const MAX_NAMED = 20;

/** What one file's importer needs: the draft so far, and a list of what it leaves out. */
export class Importing {
  readonly draft: Draft;
  readonly problems: ProblemList;
  readonly #leftOut = new Map<string, Place>();

  constructor(place: Place, problems: ProblemList) {
    this.draft = { place, hosts: [], switches: [], links: [], hasAllNodes: true, hasAllLinks: true };
    this.problems = problems;
  }

  checkCount(noun: 'nodes' | 'links', count: number, place: Place): void {
    if (count <= LIMITS[noun]) return;
    this.problems.stop(place, `the topology has more than the limit of ${formatCount(LIMITS[noun])} ${noun}`);
  }

  link(a: ImportedEnd, b: ImportedEnd, place: Place, shape?: LinkShape): void {
    if (a.node === b.node) this.problems.warn(place, `dropped a link from ${quote(a.node)} to itself`);
    else this.draft.links.push({ text: `${a.node} -- ${b.node}`, place, a, b, shape });
    this.checkCount('links', this.draft.links.length, place);
  }

  leaveOut(place: Place, what: string): void {
    if (!this.#leftOut.has(what)) this.#leftOut.set(what, place);
  }

  finish(): Draft {
    const [place] = this.#leftOut.values();
    const names = [...this.#leftOut.keys()];
    const rest = names.length > MAX_NAMED ? `, and ${names.length - MAX_NAMED} more` : '';
    if (place) this.problems.warn(place, `not imported: ${names.slice(0, MAX_NAMED).join(', ')}${rest}`);
    return settleHostEnds(this.draft);
  }
}

/** A cable carries both ways, so a directed edge and its opposite are one link, with the settings of both. */
export function pairOpposites<Edge extends Pick<DraftLink, 'a' | 'b' | 'place' | 'shape'> & { isDirected: boolean }>(
  edges: Edge[],
  importing: Importing,
): Edge[] {
  const links: Edge[] = [];
  const unpaired = new Map<string, Edge[]>();
  const identify = (from: DraftEnd, to: DraftEnd) => JSON.stringify([from.node, from.port, to.node, to.port]);
  for (const edge of edges) {
    const { a, b, place, isDirected, shape } = edge;
    if (isDirected) importing.leaveOut(place, 'the direction of edges (an edge and its opposite are one link)');
    const opposite = isDirected ? unpaired.get(identify(b, a))?.shift() : undefined;
    if (opposite) {
      const both: Record<string, number> = { ...shape, ...opposite.shape };
      if (Object.entries(shape ?? {}).some(([key, value]) => both[key] !== value)) {
        const cause = 'this edge and its opposite differ in delay, loss or bandwidth';
        importing.problems.warn(place, `${cause}; their link has the values of line ${opposite.place.line} both ways`);
      }
      opposite.shape = both;
      continue;
    }
    const link = { ...edge };
    links.push(link);
    if (isDirected && !unpaired.get(identify(a, b))?.push(link)) unpaired.set(identify(a, b), [link]);
  }
  return links;
}

/** h2 comes before h10. */
export function sortByName<Node extends { name: { text: string } }>(nodes: Node[]): Node[] {
  const { compare } = new Intl.Collator('en', { numeric: true });
  return [...nodes].sort((a, b) => compare(a.name.text, b.name.text));
}

/** A parser's complaint, fit for one line of a terminal. */
export function tidyMessage(message: string): string {
  return message.slice(0, 300).replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}]/gu, ' ');
}
