import { RESERVED_PORT } from '../../lib/openflow/protocol.ts';
import type { DataPlane, Link } from '../../lib/topology/data-plane.ts';
import { Graph } from '../../lib/topology/graph.ts';
import type { Agent } from '../agent/agent.ts';
import type { Remote } from '../sandbox/calls.ts';
import type { LabEnd, Layout } from '../sandbox/layout.ts';
import { waitFor } from '../sandbox/wait.ts';
import type { Tables } from './tables.ts';

const NOTICE_TIMEOUT_MS = 30_000;

/** Tracks which links are up. A link is up unless it, or a switch at either end, has been taken down. */
export class Links {
  /** The data-plane as it now is. */
  graph: Graph;
  readonly #plane: DataPlane;
  readonly #ends: Map<Link, LabEnd[]>;
  readonly #relays: Map<Link | undefined, LabEnd[]>;
  readonly #agent: Remote<Agent>;
  readonly #tables: Tables;
  readonly #takenDown = new Set<Link | string>();
  #down = new Set<Link>();

  constructor(plane: DataPlane, layout: Layout, agent: Remote<Agent>, tables: Tables) {
    this.graph = new Graph(plane);
    this.#plane = plane;
    this.#ends = new Map(plane.links.map((link, index) => [link, layout.links[index] ?? []]));
    this.#relays = new Map(layout.relays.map(({ link, sides }) => [plane.links[link], sides]));
    this.#agent = agent;
    this.#tables = tables;
  }

  /** Takes note of links that were found down. */
  noteDown(links: Link[]): void {
    for (const link of links) this.#takenDown.add(link);
    this.#down = new Set(links);
    this.graph = new Graph(this.#plane, this.#down);
  }

  /** What a controller can see: the switches that are up and not standalone, and the live links of no other switch. */
  get controlled() {
    const standalone = new Set(this.#plane.switches.filter((node) => node.standalone).map(({ name }) => name));
    return {
      listLiveSwitches: () =>
        this.#plane.switches
          .map(({ name }) => name)
          .filter((name) => !this.#takenDown.has(name) && !standalone.has(name)),
      listLiveLinks: () =>
        this.listLiveLinks().filter(({ a, b }) => !standalone.has(a.node) && !standalone.has(b.node)),
    };
  }

  isUp(switchName: string): boolean {
    return !this.#takenDown.has(switchName);
  }

  listLiveLinks(): Link[] {
    return this.#plane.links.filter((link) => !this.#down.has(link));
  }

  /**
   * Takes links, or switches by name, up or down. Resolves when the switches and hosts have noticed.
   * The switches in `failing` lose their controllers together with their links.
   */
  async set(parts: (Link | string)[], up: boolean, failing: string[] = []): Promise<void> {
    // A link may be that of another lab of the same scenario.
    const findOwn = (link: Link) => this.graph.linkAt(link.a.node, link.a.port) ?? link;
    for (const part of parts) this.#takenDown[up ? 'delete' : 'add'](typeof part === 'string' ? part : findOwn(part));
    const isDown = (link: Link) => [link, link.a.node, link.b.node].some((part) => this.#takenDown.has(part));
    const changed = this.#plane.links.filter((link) => isDown(link) !== this.#down.has(link));
    this.#down = new Set(this.#plane.links.filter(isDown));
    this.graph = new Graph(this.#plane, this.#down);

    // A host keeps its device up, and so its addresses and routes: it only loses the carrier.
    const ends = changed.flatMap((link) => this.#ends.get(link) ?? []);
    const hosts = ends.filter(({ node }) => this.graph.isHost(node));
    const ports = ends.filter(({ node }) => !this.graph.isHost(node));
    const devices = [...ports, ...changed.flatMap((link) => this.#relays.get(link) ?? [])].map(({ device }) => device);
    await this.#agent('setDevices', devices, up, hosts, failing);
    await this.#agent('awaitHosts', hosts, up);
    await Promise.all(
      ports.filter(({ node }) => this.#tables.tellsLiveness(node)).map((port) => this.#awaitSwitch(port, up)),
    );
    await this.#agent('settle');
  }

  #awaitSwitch({ node, port }: LabEnd, up: boolean): Promise<void> {
    const label = port === RESERVED_PORT.local ? 'LOCAL' : port;
    const isLive = new RegExp(`^ ${label}\\(.*\\n.*\\n +state: +LIVE`, 'm');
    const hasNoticed = async () => isLive.test(await this.#tables.show(node, 'dump-ports-desc')) === up;
    return waitFor(`${node} to notice its link`, hasNoticed, { timeoutMs: NOTICE_TIMEOUT_MS });
  }
}
