import type { FlowTree, Hop } from '../../flow-tree/flow-tree.ts';
import { FOR_ANOTHER_MAC } from '../../flow-tree/host-ends.ts';
import { listNames } from '../../input/wording.ts';
import type { Prediction } from '../../openflow/tables/predict.ts';
import { locateLayers } from '../../packet/layers.ts';

/** The least that a tunnel adds: an IPv4 header. */
const MIN_TUNNEL_BYTES = 20;

/** What a host's rules could do. */
export interface Firewall {
  /** To incoming packets. */
  mayDrop: boolean;
  mayRedirect: boolean;
  /** The most that they could do to a packet that the host sends. To `redirect` is to choose another way for it. */
  outgoing?: 'drop' | 'rewrite' | 'redirect';
}

/** A switch's port that no capture watches, such as a tunnel. */
export interface UnwatchedPort {
  node: string;
  port: number;
  name: string;
}

/** What the observations leave open at a hop. `mayGoOn`: a copy may have arrived where the tree does not show it. */
export interface Unknown {
  text: string;
  mayGoOn: boolean;
}

/** For the source of a probe, which is put on the link without passing that host's stack. */
export function findUnknownAtSource(
  { hops }: FlowTree,
  { outgoing }: Firewall,
  hasNoRoute = false,
): Unknown | undefined {
  const source = hops[0]?.node;
  const isDelivered = hops.some(({ end }) => end === 'delivered');
  if (hasNoRoute && isDelivered) {
    return {
      text: `${source} has no route for this probe, so its own programs cannot send one like it`,
      mayGoOn: false,
    };
  }
  if (outgoing === undefined || (outgoing === 'drop' && !isDelivered)) return undefined;
  return {
    text: `${source} has a firewall, which may ${outgoing} what it sends; test that with "connect"`,
    mayGoOn: outgoing === 'redirect',
  };
}

/** For a leaf at a host whose stack was not seen to take or discard the copy. */
export function findUnknownAtHost(
  { node, end, drop }: Hop,
  { mayDrop, mayRedirect }: Firewall,
  isProbe: boolean,
): Unknown | undefined {
  const fix = isProbe ? 'test that with "connect"' : 'the counters of its rules would tell';
  if (end === 'delivered' && mayDrop) {
    return { text: `${node} has a firewall, which may drop what is delivered to it; ${fix}`, mayGoOn: false };
  }
  if (end !== 'dropped' || !mayRedirect || drop === FOR_ANOTHER_MAC) return undefined;
  return { text: `the firewall of ${node} may have redirected it to a program there; ${fix}`, mayGoOn: true };
}

/** For a probe's leaf at a host. A tunnel's outer packet ends there, and the host may send on the probe inside it. */
export function findUnknownInTunnel({ node, end }: Hop, frame: Uint8Array, sent: Uint8Array): Unknown | undefined {
  const measure = (one: Uint8Array) => one.length - locateLayers(one).networkAt;
  if (end !== 'delivered' || measure(frame) < measure(sent) + MIN_TUNNEL_BYTES) return undefined;
  return { text: `it came to ${node} in a tunnel, and flowtree cannot follow it out of that`, mayGoOn: true };
}

/** `prediction` must take the `unwatched` ports as live. `isUnicast`: the switch was seen not to flood the copy. */
export function findUnknownExit(
  { node, toController, answer }: Hop,
  { outputs, gap }: Prediction,
  unwatched: UnwatchedPort[],
  isUnicast: boolean,
): Unknown | undefined {
  const isOpen = toController ? answer === 'packet-out' || answer === 'local' : gap !== undefined;
  const exits = unwatched.filter(({ port }) => (isOpen && !isUnicast) || outputs.some((one) => one.port === port));
  if (exits.length === 0) return undefined;
  const names = listNames(exits.map(({ name }) => name));
  return { text: `a copy may have left ${node} by its port ${names}, where flowtree cannot follow it`, mayGoOn: true };
}

/** For a switch whose controller is not watched. Before OpenFlow 1.3, a packet that matches no rule goes there too. */
export function mayBeWithController({ end }: Hop, { toController, missedTables, outputs, gap }: Prediction): boolean {
  return end === 'dropped' && (toController || missedTables.length > 0 || outputs.length > 0 || gap !== undefined);
}
