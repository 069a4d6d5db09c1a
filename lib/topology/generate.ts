import { formatCount, LIMITS } from '../input/limits.ts';
import type { Place } from '../input/problem.ts';
import type { ProblemList } from '../input/problem-list.ts';
import type { Draft } from './draft.ts';
import { type Builder, GENERATORS, type GeneratorName } from './generators.ts';

/** `values` are in the order of the generator's parameters. Building stops as soon as it passes a limit. */
export function generateDraft(name: GeneratorName, values: number[], place: Place, problems: ProblemList): Draft {
  const draft: Draft = { place, hosts: [], switches: [], links: [], hasAllNodes: true, hasAllLinks: true };
  const refuse = (noun: 'nodes' | 'links') =>
    problems.stop(
      place,
      `this ${name} has more than the limit of ${formatCount(LIMITS[noun])} ${noun}; make it smaller`,
    );
  const addNode = (nodes: Draft['hosts'] | Draft['switches'], letter: string) => {
    if (draft.hosts.length + draft.switches.length >= LIMITS.nodes) refuse('nodes');
    const text = `${letter}${nodes.length + 1}`;
    nodes.push({ name: { text, place } });
    return text;
  };
  const builder: Builder = {
    addSwitch: () => addNode(draft.switches, 's'),
    addHost: (to) => builder.link([addNode(draft.hosts, 'h')], to),
    link([a, aPort], [b, bPort]) {
      if (draft.links.length >= LIMITS.links) refuse('links');
      draft.links.push({
        text: `${a} -- ${b}`,
        place,
        a: { node: a, port: aPort, place },
        b: { node: b, port: bPort, place },
      });
    },
  };
  const build: (builder: Builder, ...values: number[]) => void = GENERATORS[name].build;
  build(builder, ...values);
  return draft;
}
