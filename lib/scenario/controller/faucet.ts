import { locatePath } from '../../input/files.ts';
import { InputError, type Place, type Problem } from '../../input/problem.ts';
import { getScalar, type Value } from '../../input/value.ts';
import { listWords, quote } from '../../input/wording.ts';
import type { Context } from '../../steps/context.ts';
import { type DataPlane, formatPort, type Port } from '../../topology/data-plane.ts';

export interface FaucetController {
  kind: 'faucet';
  /** The config's path, which is relative to the working directory or absolute. */
  config: string;
}

/** One of a config's `dps`, as Faucet has read it. A dpid is written as a `Switch` has it. */
export interface Datapath {
  name: string;
  dpid: string;
  place: Place;
  mayBeRoot: boolean;
  stackPorts: { number: number; name: string; peer: { dpid: string; number: number }; place: Place }[];
}

/** How a config lies over a lab. */
export interface FaucetPlan {
  /** By the name of the lab's switch. */
  datapaths: Map<string, Datapath>;
  /** `isCabled` says that the port's link leads where the config says it does. */
  stackPorts: { end: Port; name: string; isCabled: boolean }[];
}

/** With Faucet's default timers, a stack takes up to 50 s to replace a root that has gone. */
export const FAUCET_WITHIN_MS = 60_000;

export function readFaucet(controller: Value, context: Context): FaucetController | undefined {
  const { files, problems } = context;
  const name = getScalar(controller, 'faucet');
  if (!name) return undefined;
  const config = locatePath(name.text, context);
  try {
    files.read(config);
    return { kind: 'faucet', config };
  } catch (error) {
    return problems.add(name.place, `cannot read ${quote(config)}: ${(error as Error).message}`);
  }
}

/** Tells a Faucet config, or a part of one, from a scenario, since the two are kept side by side. */
export function isFaucetConfig(text: string): boolean {
  const hasKey = (keys: string) => new RegExp(`^["']?(${keys})["']? *:`, 'm').test(text);
  return hasKey('dps|vlans|acls|routers|meters|include|include-optional') && !hasKey('topology|steps|controller');
}

/** Pairs datapaths with switches by dpid. Throws an InputError if a switch has none, since Faucet would refuse it. */
export function matchDatapaths(all: Datapath[], plane: DataPlane): { plan: FaucetPlan; warnings: Problem[] } {
  const controlled = plane.switches.filter(({ standalone }) => !standalone);
  const nodes = new Map(controlled.map(({ name, dpid }) => [dpid, name]));
  const datapaths = new Map(all.map((datapath) => [nodes.get(datapath.dpid) ?? '', datapath]));
  datapaths.delete('');
  const spare = all.filter(({ dpid }) => !nodes.has(dpid));
  const describeSpare = ({ name, dpid }: Datapath) =>
    `the dp_id ${shorten(dpid)} of ${quote(name)} matches no switch of the topology`;

  const bare = controlled.filter(({ name }) => !datapaths.has(name));
  const blamed = spare[0] ?? all[0];
  if (bare.length > 0 && blamed) {
    const names = bare.slice(0, 5).map(({ name, dpid }) => `${name} (${shorten(dpid)})`);
    const lack = `"dps" has nothing for ${listWords([...names, ...(bare.length > 5 ? ['more'] : [])], 'or')}`;
    const message = spare[0]
      ? `${describeSpare(spare[0])}, and ${lack}; change the dp_id, or the switch's "dpid"`
      : `${lack}, and Faucet refuses a switch that it does not know; add it, or take it out of the topology`;
    throw new InputError([{ place: blamed.place, message }]);
  }

  const warnings = spare.map((one) => ({ place: one.place, message: `${describeSpare(one)}, so it is not tested` }));
  const peers = new Map<string, string>();
  for (const { a, b } of plane.links) peers.set(formatPort(a), formatPort(b)).set(formatPort(b), formatPort(a));
  const stackPorts = [...datapaths].flatMap(([node, datapath]) =>
    datapath.stackPorts.map(({ number, name, peer, place }) => {
      const end = { node, port: number };
      const peerNode = nodes.get(peer.dpid);
      const wanted = peerNode && formatPort({ node: peerNode, port: peer.number });
      const found = peers.get(formatPort(end));
      if (wanted && wanted !== found) {
        const cause = `the stack port ${formatPort(end)} should lead to ${wanted}, but leads to ${found ?? 'nothing'}`;
        warnings.push({ place, message: `${cause}, so it stays down; correct the port or the topology's links` });
      }
      return { end, name, isCabled: wanted !== undefined && wanted === found };
    }),
  );
  return { plan: { datapaths, stackPorts }, warnings };
}

function shorten(dpid: string): string {
  return `0x${BigInt(`0x${dpid}`).toString(16)}`;
}
