import type { Expectation } from '../../../lib/expect/expectation.ts';
import { describeStep, judgeProbe } from '../../../lib/expect/judge.ts';
import type { FlowTree, Hop } from '../../../lib/flow-tree/flow-tree.ts';
import { chooseHeader } from '../../../lib/packet/choose.ts';
import { parseFilter } from '../../../lib/packet/filter.ts';
import { buildFrame } from '../../../lib/packet/frame.ts';
import type { DataPlane, Link } from '../../../lib/topology/data-plane.ts';
import { Graph } from '../../../lib/topology/graph.ts';

export const link = (a: string, aPort: number, b: string, bPort: number): Link => ({
  a: { node: a, port: aPort },
  b: { node: b, port: bPort },
});

const address = (n: number) => ({ ip: `10.0.0.${n}`, mac: `00:00:00:00:00:0${n}` });
const host = (n: number) => ({ ...address(n), name: `h${n}`, ip: `10.0.0.${n}/8` });

/** A triangle with a host at each corner, and a second link between s1 and s2. */
export const PLANE: DataPlane = {
  hosts: [1, 2, 3].map(host),
  switches: [1, 2, 3].map((n) => ({ name: `s${n}`, dpid: String(n).padStart(16, '0') })),
  links: [
    ...[1, 2, 3].map((n) => link(`h${n}`, 1, `s${n}`, 1)),
    link('s1', 2, 's2', 2),
    link('s1', 3, 's3', 2),
    link('s2', 3, 's3', 3),
    link('s1', 4, 's2', 4),
  ],
};
export const GRAPH = new Graph(PLANE);

export function makeFrame(filter: string): Uint8Array {
  const header = chooseHeader(parseFilter(filter).headers, { from: address(1), to: address(2) });
  return buildFrame(header, { lab: 1, id: 1, replay: false });
}
export const FRAME = makeFrame('tcp dst port 22');

export const toPaths = (...paths: string[]) => paths.map((path) => path.split(' '));

/** From paths in depth-first order, such as `h1 s1 s2:4 h2`. A port picks a link; a final `!` marks a loop. */
export function makeTree(...paths: string[]): FlowTree {
  const hops: Hop[] = [];
  const known = new Map<string, number>();
  for (const words of toPaths(...paths)) {
    let parent: number | null = null;
    for (const [depth, word] of words.entries()) {
      const prefix = words.slice(0, depth + 1).join(' ');
      if (!known.has(prefix)) {
        known.set(prefix, hops.length);
        hops.push(makeHop(word, parent, hops, depth === words.length - 1));
      }
      parent = known.get(prefix) ?? null;
    }
  }
  return { hops, strays: [], unsettled: [] };
}

function makeHop(word: string, parent: number | null, hops: Hop[], isLeaf: boolean): Hop {
  const [node = '', port] = word.replace('!', '').split(':');
  const hop: Hop = { node, parent, outPort: null, inPort: null };
  if (isLeaf) hop.end = word.endsWith('!') ? 'loop' : node.startsWith('h') ? 'delivered' : 'dropped';
  const sender = parent === null ? undefined : hops[parent]?.node;
  if (sender === undefined) return hop;
  hop.inPort = Number(port ?? GRAPH.portsOf(node).find((at) => GRAPH.peerOf(node, at)?.node === sender) ?? 1);
  hop.outPort = GRAPH.peerOf(node, hop.inPort)?.port ?? 1;
  const timeNs = 1000 + 10 * hops.length;
  if (!sender.startsWith('h'))
    hop.egress = { switch: sender, port: hop.outPort, direction: 'egress', timeNs, frame: FRAME };
  if (!node.startsWith('h')) {
    hop.ingress = { switch: node, port: hop.inPort, direction: 'ingress', timeNs: timeNs + 1, frame: FRAME };
  }
  return hop;
}

/** As the only probe of its step, from h1. */
export function judge(tree: FlowTree, expect: Expectation, to: string | null = 'h2', graph = GRAPH) {
  return judgeProbe({ from: 'h1', to, tree }, expect, describeStep([{ from: 'h1', to }], graph));
}
