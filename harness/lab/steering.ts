import type { Header } from '../../lib/packet/header.ts';
import type { HeaderSet } from '../../lib/packet/header-set.ts';
import { nameNetwork } from '../../lib/packet/protocols.ts';
import type { Host } from '../../lib/topology/data-plane.ts';
import { fixesField, steerHeader } from '../../lib/topology/steer.ts';
import type { Agent } from '../agent/agent.ts';
import type { Remote } from '../sandbox/calls.ts';

export interface OutgoingProbe {
  from: string;
  header: Header;
  /** What the step allows the header to be. */
  headers: HeaderSet;
  /** The port that it leaves by, if not the host's first. */
  port?: number;
  /** Why the host cannot send it. */
  unsent?: string;
  /** It is sent all the same, by the first port. */
  hasNoRoute?: boolean;
}

/** Makes probes leave by the port, and for the next hop, that their hosts' kernels choose. */
export class Steering {
  readonly #agent: Remote<Agent>;
  /** The hosts that may have more than the one route of their one port. Others need not be asked. */
  readonly #routed: Set<string>;
  hasRunCommand = false;

  constructor(agent: Remote<Agent>, hosts: Host[]) {
    this.#agent = agent;
    this.#routed = new Set(hosts.filter((host) => host.routes ?? host.ports ?? host.image).map(({ name }) => name));
  }

  /** A command on any node can change any host's routes. */
  noteCommand(): void {
    this.hasRunCommand = true;
  }

  needsRoute({ from, header }: OutgoingProbe): boolean {
    return (this.hasRunCommand || this.#routed.has(from)) && isIp(header);
  }

  /** Changes the probes in place. */
  async steer(probes: OutgoingProbe[]): Promise<void> {
    if (!this.hasRunCommand && this.#routed.size === 0) return;
    const asked = probes.filter((probe) => this.needsRoute(probe));
    if (asked.length === 0) return;
    const questions = asked.map(({ from, header, headers }) => ({
      from,
      header: withoutOpenSource(header, headers),
      needsMac: !fixesField(headers, header, 'ethDst'),
    }));
    const ways = await this.#agent('findWays', questions);
    for (const [index, probe] of asked.entries()) {
      const way = ways[index];
      if (!way) continue;
      probe.header = steerHeader(probe.header, probe.headers, way);
      probe.port = way.port;
      probe.unsent = way.failure;
      probe.hasNoRoute = way.hasNoRoute;
    }
  }
}

export function isIp({ ethType }: Header): boolean {
  return ['ip', 'ip6'].includes(nameNetwork(Number(ethType)) ?? '');
}

function withoutOpenSource(header: Header, headers: HeaderSet): Header {
  const field = header.ip6Dst ? 'ip6Src' : 'ipSrc';
  return headers.has({ ...header, [field]: header[field] ^ 1n }) && headers.has({ ...header, [field]: 0n })
    ? { ...header, [field]: 0n }
    : header;
}
