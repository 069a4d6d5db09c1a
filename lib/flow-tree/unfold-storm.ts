import { append } from '../input/collections.ts';
import { loopKey } from '../packet/decode.ts';
import type { Graph } from '../topology/graph.ts';
import { type Copy, flattenCopies } from './copies.ts';
import { type Arrival, type Decisions, keyArrival } from './decisions.ts';
import type { FlowTree, Hop, Journey, Observation } from './flow-tree.ts';

/** A flood on a mesh has more paths than anyone could list. Past this many hops, a tree shows each link once. */
const MAX_HOPS = 2000;

/** `state` is the link, the direction and the header but for its TTL: a path that repeats one is a loop. */
interface Branch extends Copy {
  parent?: Branch;
  children: Branch[];
  arrival?: Arrival;
  state?: string;
}

/** Lists the arrivals at neighbouring switches that this arrival causes. */
export function listNextArrivals(graph: Graph, arrival: Arrival, decisions: Decisions): Arrival[] {
  return (decisions.get(keyArrival(arrival))?.outputs ?? []).flatMap(({ port, frame }) => {
    const peer = graph.peerOf(arrival.switch, port);
    return peer && !graph.isHost(peer.node) ? [{ switch: peer.node, port: peer.port, frame }] : [];
  });
}

/**
 * Builds the tree of a probe that was stopped as a storm, from the replayed decision of every arrival that it leads
 * to. Hops that the probe had not reached by then have no times.
 */
export function unfoldStorm(graph: Graph, { source, observations }: Journey, decisions: Decisions): FlowTree {
  const grow = (isWhole: boolean): Branch | undefined => {
    const builder = new StormTreeBuilder(graph, observations, decisions);
    const root = builder.makeRoot(source);
    const expanded = new Set<string | undefined>();
    const queue = [...root.children];
    for (const branch of queue) {
      if (isWhole && queue.length > MAX_HOPS) return undefined;
      if (branch.hop.end !== 'cut' || (!isWhole && expanded.has(branch.state))) continue;
      expanded.add(branch.state);
      queue.push(...builder.expand(branch));
    }
    if (!queue.some(({ hop }) => hop.end === 'loop'))
      queue.some((leaf) => leaf.hop.end === 'cut' && builder.closeLoop(leaf));
    return root;
  };
  const root = grow(true) ?? grow(false);
  return { hops: root ? flattenCopies(root) : [], strays: [], unsettled: [], isUnfolded: true };
}

class StormTreeBuilder {
  readonly #graph: Graph;
  readonly #decisions: Decisions;
  readonly #first: Observation | undefined;
  readonly #unused = new Map<string, Observation[]>();

  constructor(graph: Graph, observations: Observation[], decisions: Decisions) {
    this.#graph = graph;
    this.#decisions = decisions;
    this.#first = observations[0];
    for (const one of observations) append(this.#unused, `${one.direction} ${keyArrival(one)}`, one);
  }

  makeRoot(source: string): Branch {
    const root: Branch = { hop: { node: source, parent: null, outPort: null, inPort: null }, children: [] };
    const port = this.#first && this.#graph.peerOf(this.#first.switch, this.#first.port)?.port;
    if (this.#first && port !== undefined) this.#addChild(root, port, this.#first.frame);
    return root;
  }

  expand(branch: Branch): Branch[] {
    branch.hop.end = undefined;
    const decision = branch.arrival && this.#decisions.get(keyArrival(branch.arrival));
    for (const { port, frame } of decision?.outputs ?? []) this.#addChild(branch, port, frame);
    return branch.children;
  }

  /** Follows a cut leaf along the shortest way back to its own path, if there is one. */
  closeLoop(leaf: Branch): boolean {
    const own = new Set<string | undefined>();
    for (let earlier: Branch | undefined = leaf; earlier; earlier = earlier.parent) own.add(earlier.state);
    const ways = new Map(leaf.arrival ? [[leaf.state, { arrival: leaf.arrival, states: [] as string[] }]] : []);
    for (const { arrival, states } of ways.values()) {
      for (const next of listNextArrivals(this.#graph, arrival, this.#decisions)) {
        const way = [...states, keyState(next)];
        if (!ways.has(way.at(-1))) ways.set(way.at(-1), { arrival: next, states: way });
        if (!own.has(way.at(-1))) continue;
        let branch: Branch | undefined = leaf;
        for (const state of way) branch = branch && this.expand(branch).find((child) => child.state === state);
        return true;
      }
    }
    return false;
  }

  #addChild(parent: Branch, outPort: number, frame: Uint8Array): void {
    const peer = this.#graph.peerOf(parent.hop.node, outPort);
    if (peer === undefined) return;
    const hop: Hop = { node: peer.node, parent: null, outPort, inPort: peer.port, end: 'delivered' };
    if (parent.arrival) hop.egress = this.#observe({ switch: parent.hop.node, port: outPort, frame }, 'egress');
    const child: Branch = { hop, parent, children: [] };
    parent.children.push(child);
    if (this.#graph.isHost(peer.node)) return;
    child.arrival = { switch: peer.node, port: peer.port, frame };
    child.state = keyState(child.arrival);
    hop.ingress = this.#observe(child.arrival, 'ingress');
    let earlier: Branch | undefined = parent;
    while (earlier && earlier.state !== child.state) earlier = earlier.parent;
    hop.end = earlier ? 'loop' : 'cut';
  }

  #observe(at: Arrival, direction: Observation['direction']): Observation {
    return this.#unused.get(`${direction} ${keyArrival(at)}`)?.shift() ?? { ...at, direction, timeNs: Number.NaN };
  }
}

function keyState({ switch: name, port, frame }: Arrival): string {
  return `${port} ${name}\0${loopKey(frame)}`;
}
