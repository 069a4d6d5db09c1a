import type { FlowTree } from '../../../lib/flow-tree/flow-tree.ts';
import { RESERVED_PORT } from '../../../lib/openflow/protocol.ts';
import type { AttachSource } from '../../../lib/scenario/topology/network-source.ts';
import type { Link } from '../../../lib/topology/data-plane.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import type { RunningNetwork, Sandbox } from '../../sandbox/sandbox.ts';
import { type Survey, surveyNetwork } from '../survey/survey.ts';

const QUIET_MS = { plain: 100, withController: 500 };

/** What is different about a network that is the user's. */
export interface Attachment {
  /** How long nothing of a probe must be seen before its journey counts as over. */
  quietMs: number;
  /** The user gave that time, and so vouches that the controller is no slower. */
  isWaitChosen: boolean;
  hasController: boolean;
  /** The switches that have one. */
  controlled: Set<string>;
  /** The links that were already down. */
  down: Link[];
  /** Throws a LabError for a tree that may have gone on where no capture can see. */
  checkTree(tree: FlowTree): void;
}

/** Reads the user's network, and adds to `warnings` what its trees cannot promise. */
export async function surveyAttached(
  sandbox: Sandbox,
  { owner }: RunningNetwork,
  source: AttachSource,
  warnings: string[],
): Promise<Survey & { attachment: Attachment }> {
  const survey = await surveyNetwork(sandbox, { owner });
  const { plane, bridges, down } = survey;
  const controlled = new Set(bridges.filter(({ controllers }) => controllers.length > 0).map(({ name }) => name));
  const hasController = controlled.size > 0;
  // Each sighting starts the wait again, so it need cover only the slowest link.
  const delayMs = plane.links.reduce((most, { shape }) => Math.max(most, shape?.delayMs ?? 0), 0);
  const quietMs = Math.ceil((source.waitMs ?? QUIET_MS[hasController ? 'withController' : 'plain']) + 2 * delayMs);
  warnings.push(
    `on a running network, a probe counts as ended after ${quietMs} ms of quiet` +
      (hasController ? '; the controller is not watched, so if it can be slower, raise "wait"' : ''),
  );
  const patchPorts = survey.patches.flatMap(({ a, b }) => [a, b]);
  const unwatched = [...survey.unwatched, ...patchPorts.map((end) => ({ ...end, name: `${end.port}`, type: 'patch' }))];
  const blind = new Map(unwatched.map(({ node, name, type }) => [node, `${name} (${type || 'no device'})`]));
  for (const [node, port] of blind) warnings.push(`trees lack any copy that leaves ${node} by its port ${port}`);
  // The tables tell whether a copy went to LOCAL, so an Open vSwitch that only has an address can still be said to drop one.
  const leaky = new Set(
    unwatched.filter(({ port, type }) => port !== RESERVED_PORT.local || type !== 'internal').map(({ node }) => node),
  );
  const checkTree = ({ hops, strays }: FlowTree) => {
    const hop = hops.find(
      ({ node, end }) => (end === 'dropped' && leaky.has(node)) || (strays.length > 0 && blind.has(node)),
    );
    if (hop === undefined) return;
    throw new LabError(
      `no verdict: a probe from ${hops[0]?.node} may have left ${hop.node} by its port ${blind.get(hop.node)}, ` +
        "which cannot be captured on; use Mininet's ordinary links, and a host as the router",
    );
  };
  const attachment = { quietMs, isWaitChosen: source.waitMs !== undefined, hasController, controlled, down, checkTree };
  return { ...survey, unwatched, attachment };
}
