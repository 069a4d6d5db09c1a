import type { Path } from '../flow-tree/flow-tree.ts';
import { OUTCOMES } from '../flow-tree/flow-tree.ts';
import { readDurationMs } from '../input/duration.ts';
import {
  asScalar,
  getField,
  getScalar,
  listItems,
  listScalars,
  splitText,
  type Text,
  type Value,
} from '../input/value.ts';
import { listWords, quote } from '../input/wording.ts';
import type { NameContext } from '../topology/lookup.ts';
import type { Expectation } from './expectation.ts';
import { readFilter } from './read-filter.ts';

/** What is known of the step's probes. */
interface Probes {
  sources: string[] | undefined;
  hasDestination: boolean;
  isDiscovery?: boolean;
}

export function readExpectation(expect: Value | undefined, probes: Probes, context: NameContext): Expectation {
  const read = <T>(key: string, reader: (value: Value) => T) => {
    const value = getField(expect, key);
    return value && reader(value);
  };
  const readPaths = (paths: Value) => listScalars(paths).map((path) => readPath(path, probes, context));
  const arrivesAs = getScalar(expect, 'arrives-as');
  const expectation: Expectation = {
    paths: read('paths', readPaths),
    oneOf: read('one-of', (sets) => listItems(sets).map(readPaths)),
    reaches: read('reaches', (hosts) => readReaches(hosts, probes, context)),
    via: read('via', (nodes) => findNodes(listScalars(nodes), 'node', context)),
    avoids: read('avoids', (items) => readAvoids(listScalars(items), context)),
    maxHops: read('max-hops', (hops) => Number(asScalar(hops)?.value)),
    shortest: read('shortest', (flag) => asScalar(flag)?.value === true),
    outcome: OUTCOMES.find((outcome) => outcome === getScalar(expect, 'outcome')?.text),
    // Discovery splits its classes by this filter, and so needs its exact headers.
    arrivesAs: arrivesAs && readFilter(arrivesAs, context, !probes.isDiscovery),
    isolated: read('isolated', (sets) => readIsolated(sets, probes, context)),
    complete: read('complete', (flag) => asScalar(flag)?.value === true),
    snapshot: read('snapshot', (flag) => asScalar(flag)?.value === true),
    excuseCut: read('excuse-cut', (flag) => asScalar(flag)?.value === true),
    withinMs: readDurationMs(getField(expect, 'within'), context.problems),
    knownFailure: getScalar(expect, 'known-failure')?.text.trim(),
  };
  return Object.fromEntries(Object.entries(expectation).filter(([, value]) => value !== undefined));
}

function readPath(path: Text, { sources, isDiscovery }: Probes, { network, problems }: NameContext): Path {
  const nodes = splitText(path, /->|→/g);
  if (nodes.some(({ text }) => text === '' || text.includes('--'))) {
    problems.add(path.place, `${quote(path.text)} is not a path; join nodes with arrows, as in "h1 -> s1 -> h2"`);
    return [];
  }
  const where = ` in path ${quote(path.text)}`;
  const names = nodes.map((node) => network.findNode(node, 'node', where));
  const [first] = names;
  if (first !== undefined && sources && !sources.includes(first)) {
    const fix = sources.length > 3 ? 'one of the hosts in "from"' : listWords(sources.map(quote), 'or');
    problems.add(path.place, `this step sends nothing from ${quote(first)}; start the path at ${fix}`);
  }
  const last = names.at(-1);
  if (isDiscovery && last !== undefined && network.hasAllNodes && (names.length < 2 || !network.addresses.has(last))) {
    problems.add(path.place, `${quote(path.text)} delivers nothing; a discovery lists only paths that end at a host`);
  }
  for (const [index, { place }] of nodes.entries()) {
    const [from, to] = [names[index - 1], names[index]];
    if (from === undefined || to === undefined || !network.hasAllLinks) continue;
    if (network.listLinksBetween(from, to).length > 0) continue;
    problems.add(place, `no link joins ${quote(from)} and ${quote(to)}${where}; name every node on the way`);
  }
  return nodes.map(({ text }) => text);
}

function readReaches(
  value: Value,
  { hasDestination, isDiscovery }: Probes,
  context: NameContext,
): Expectation['reaches'] {
  const hosts = listScalars(value);
  const destination = hosts.find(({ text }) => text === 'destination');
  if (!destination) return findNodes(hosts, 'host', context);
  if (isDiscovery) {
    context.problems.add(destination.place, 'a discovery has no destination; name the hosts that it reaches');
  } else if (hosts.length > 1) {
    context.problems.add(destination.place, '"destination" stands alone; to expect several hosts, name each');
  } else if (!hasDestination) {
    context.problems.add(
      destination.place,
      'this probe has no destination; add "to", or name the hosts that it reaches',
    );
  }
  return 'destination';
}

function readIsolated(value: Value, { sources }: Probes, context: NameContext): string[][] {
  const items = listItems(value);
  if (items.some(({ kind }) => kind === 'invalid')) return [];
  return (items.some(({ kind }) => kind === 'list') ? items : [value]).map((set) => {
    const written = listScalars(set);
    const hosts = findNodes(written, 'host', context);
    if (new Set(written.map(({ text }) => text)).size < 2) {
      context.problems.add(set.place, 'isolation takes two or more hosts; write [h1, h3], or [[h1, h3], [h2, h3]]');
    } else if (hosts.length > 1 && sources && !hosts.some((host) => sources.includes(host))) {
      context.problems.add(set.place, 'this step sends nothing from any of these hosts; add them to "from"');
    }
    return hosts;
  });
}

function readAvoids(items: Text[], context: NameContext): Expectation['avoids'] {
  const isLink = ({ text }: Text) => text.includes('--');
  const nodes = items.filter((item) => !isLink(item));
  const links = items.filter(isLink).flatMap((link) => context.network.findLinks(link));
  return { nodes: findNodes(nodes, 'node', context), links: [...new Set(links)] };
}

function findNodes(names: Text[], kind: 'host' | 'node', { network }: NameContext): string[] {
  return [...new Set(names.flatMap((name) => network.findNode(name, kind) ?? []))];
}
