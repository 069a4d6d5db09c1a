import type { Controller, Packet, Rule, Switch } from '../app.ts';
import { discoverLinks } from './discovery.ts';
import { HostLocations } from './hosts.ts';
import { isSamePoint, Topology } from './topology.ts';

interface Route {
  ethDst: string;
  vlanId: number | undefined;
  port: number;
}

/** What reactive forwarding knows: links, hosts, and the rules that it added, which each change repairs. */
export class ForwardingState {
  readonly topology = new Topology();
  readonly hosts = new HostLocations(() => this.#repair());
  readonly #routes = new Map<Switch, Map<string, Route>>();

  constructor(controller: Controller) {
    controller.on('port-down', (sw, port) => this.hosts.forget((at) => isSamePoint(at, { switch: sw, port })));
    controller.on('switch-down', (sw) => {
      this.hosts.forget((at) => at.switch === sw);
      this.#routes.delete(sw);
    });
    discoverLinks(controller, this.topology, () => {
      this.hosts.forget((at) => !this.topology.isEdge(at));
      this.#repair();
    });
  }

  /** Adds a rule that sends packets like this one out of `port`. Its match must name the packet's `ethDst`. */
  addRoute({ switch: sw, ethDst, vlanId }: Packet, port: number, rule: Omit<Rule, 'actions'>): void {
    const routes = this.#routes.get(sw) ?? new Map<string, Route>();
    this.#routes.set(sw, routes.set(`${ethDst}/${vlanId}/${port}`, { ethDst, vlanId, port }));
    sw.addRule({ ...rule, actions: [{ output: port }] });
  }

  /** Every rule that stays takes a packet one hop nearer to its host, so none can loop, blackhole or detour. */
  #repair(): void {
    for (const [sw, routes] of this.#routes) {
      const stale = [...routes].filter(([, route]) => !this.#isShortest(sw, route));
      for (const [key] of stale) routes.delete(key);
      for (const ethDst of new Set(stale.map(([, route]) => route.ethDst))) sw.deleteRules({ ethDst });
    }
  }

  #isShortest(sw: Switch, { ethDst, vlanId, port }: Route): boolean {
    const host = this.hosts.locate(ethDst, vlanId);
    if (!host) return false;
    return host.switch === sw ? host.port === port : this.topology.findFirstHops(sw, host.switch).includes(port);
  }
}
