import type { FlowTree } from '../../flow-tree/flow-tree.ts';
import { hasMemory } from '../../openflow/rules/memory.ts';
import { predictHop } from '../../openflow/tables/predict.ts';
import { flattenActions, listGroupActions, type SwitchTables } from '../../openflow/tables/switch-tables.ts';
import { decodeFrame } from '../../packet/decode.ts';
import type { Header } from '../../packet/header.ts';
import type { Port } from '../../topology/data-plane.ts';
import type { Graph } from '../../topology/graph.ts';

/** What the switches' tables say of probes. It only ever decides how probes are sent, and is no part of a tree. */
export class Forecast {
  readonly #graph: Graph;
  readonly #tables: Map<string, SwitchTables>;
  readonly #listLivePorts: (name: string) => number[];

  constructor(graph: Graph, tables: Map<string, SwitchTables>, listLivePorts: (name: string) => number[]) {
    this.#graph = graph;
    this.#tables = tables;
    this.#listLivePorts = listLivePorts;
  }

  /** Whether any rule keeps state. Any rule counts, since a probe comes to it once the rule above it has expired. */
  get keepsState(): boolean {
    return [...this.#tables.values()].some((tables) => {
      const actions = [...tables.rules.flatMap((rule) => flattenActions(rule.actions)), ...listGroupActions(tables)];
      return tables.gaps.length > 0 || hasMemory(actions) || actions.some(({ kind }) => kind === 'ct');
    });
  }

  /** Whether rules alone take a packet from this host to its end, with no controller, router or loop on the way. */
  isLeftToRules(from: string, header: Header): boolean {
    const graph = this.#graph;
    const entered = new Set<Port>();
    const leave = (node: string, port: number, header: Header): boolean => {
      const peer = graph.peerOf(node, port);
      if (peer === undefined || entered.has(peer)) return false;
      if (graph.isHost(peer.node)) return !graph.isRouter(peer.node);
      entered.add(peer);
      const said = this.#predict(peer.node, peer.port, header);
      if (said === undefined || said.mayAsk) return false;
      return said.outputs.every((output) => leave(peer.node, output.port, output.header));
    };
    return leave(from, graph.portsOf(from)[0] ?? 0, header);
  }

  /** Names a switch of the tree that would not send its copy on as it was seen to, if there is one. */
  findDeparture({ hops }: FlowTree): string | undefined {
    return hops.find(({ node, inPort, ingress, toController, end }, index) => {
      if (!ingress || inPort === null || this.#graph.isHost(node) || end === 'loop' || end === 'cut') return false;
      const said = this.#predict(node, inPort, decodeFrame(ingress.frame));
      const seen = hops.filter(({ parent }) => parent === index).map(({ outPort }) => outPort);
      if (said === undefined || said.outputs.some(({ port }) => !seen.includes(port))) return true;
      return toController && said.mayAsk ? false : said.toController || said.outputs.length !== seen.length;
    })?.node;
  }

  #predict(name: string, inPort: number, header: Header) {
    const tables = this.#tables.get(name);
    const said = tables && predictHop(tables, { inPort, header, livePorts: this.#listLivePorts(name) });
    if (said === undefined || said.gap) return undefined;
    // Before OpenFlow 1.3, a packet that matches no rule goes to the controller.
    return { ...said, mayAsk: said.toController || said.missedTables.length > 0 };
  }
}
