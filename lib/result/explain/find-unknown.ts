import type { Hop } from '../../flow-tree/flow-tree.ts';
import { FOR_ANOTHER_MAC } from '../../flow-tree/host-ends.ts';
import { listNames } from '../../input/wording.ts';
import type { Prediction } from '../../openflow/tables/predict.ts';

/** What a host's rules for incoming packets could do. */
export interface Firewall {
  mayDrop: boolean;
  mayRedirect: boolean;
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

/** For a leaf at a host whose stack was not seen to take or discard the copy. */
export function findUnknownAtHost({ node, end, drop }: Hop, { mayDrop, mayRedirect }: Firewall): Unknown | undefined {
  const fix = 'test that with "connect"';
  if (end === 'delivered' && mayDrop) {
    return { text: `${node} has a firewall, which may drop what is delivered to it; ${fix}`, mayGoOn: false };
  }
  if (end !== 'dropped' || !mayRedirect || drop === FOR_ANOTHER_MAC) return undefined;
  return { text: `the firewall of ${node} may have redirected it to a program there; ${fix}`, mayGoOn: true };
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
