import type { Outcome } from '../flow-tree/flow-tree.ts';
import { findOutcome, traceBack } from '../flow-tree/flow-tree.ts';
import { describePath, listNames, listSome } from '../input/wording.ts';
import { decodeFrame } from '../packet/decode.ts';
import { describeHeader } from '../packet/describe.ts';
import { matchesFrame, type PacketFilter, testFrame } from '../packet/filter.ts';
import { addRemark, type Leaf, type Trial } from './verdict.ts';

const MAX_FILTER_CHARACTERS = 80;
const DROPPED_AT = 'the probe was dropped at';

export function checkReaches(trial: Trial, hosts: string[] | 'destination'): void {
  const { to, delivered, verdict } = trial;
  const names = hosts !== 'destination' ? hosts : to === null ? undefined : [to];
  if (names === undefined) {
    verdict.failures.push('reaches: the packet is for no declared address of a host; name the hosts that it reaches');
    return;
  }
  const wanted = new Set(names);
  const reached = new Set(delivered.map(({ hop }) => hop.node));
  const extra = delivered.filter(({ hop }) => !wanted.has(hop.node));
  const missing = [...wanted].filter((host) => !reached.has(host));
  for (const leaf of extra) addRemark(trial, leaf, 'unexpected');
  if (extra.length > 0)
    verdict.failures.push(`reaches: should not reach ${listNames(extra.map(({ hop }) => hop.node))}`);
  if (missing.length > 0) verdict.failures.push(`reaches: did not reach ${listNames(missing)}`);
}

export function checkArrivesAs(trial: Trial, wanted: PacketFilter): void {
  const { delivered, verdict } = trial;
  if (delivered.length === 0) verdict.failures.push('arrives-as: nothing was delivered');
  const wrong = delivered.filter(
    ({ hop }) => !hop.egress || !matchesFrame(wanted, hop.egress.frame, hop.egress.wireBytes),
  );
  if (wrong.length === 0) return;
  for (const leaf of wrong) addRemark(trial, leaf, 'wrong header');
  const describe = ({ hop: { node, egress } }: Leaf) => {
    if (!egress) return `${node} got a frame that was not observed`;
    const isCut = testFrame(wanted, egress.frame, egress.wireBytes) === 'cut';
    return `${node} got ${isCut ? 'a frame that a snap length cut too short to tell' : describeHeader(decodeFrame(egress.frame))}`;
  };
  const filter = wanted.text.trim().replace(/\s+/g, ' ');
  const shown = filter.length > MAX_FILTER_CHARACTERS ? `${filter.slice(0, MAX_FILTER_CHARACTERS)}…` : filter;
  verdict.failures.push(`arrives-as: expected "${shown}", but ${listSome(wrong, describe)}`);
}

export function checkOutcome(trial: Trial, expected: Outcome | undefined): void {
  const outcome = findOutcome(trial.tree);
  if (expected === undefined ? outcome === 'delivered' || outcome === 'dropped' : outcome === expected) return;
  const lead = expected === undefined ? 'outcome:' : `outcome: expected ${expected}, but`;
  trial.verdict.failures.push(`${lead} ${describeOutcome(trial, outcome)}`);
}

/** Rewords a failure once the tables have shown that a copy went to LOCAL, which no capture sees. */
export function rewordForLocal(failure: string): string {
  return failure.replace(DROPPED_AT, 'the probe reached no host, only a LOCAL port, and ended at');
}

function describeOutcome(trial: Trial, outcome: Outcome): string {
  const listLeaves = (leaves: Leaf[]) => listNames(leaves.map(({ hop }) => hop.node));
  switch (outcome) {
    case 'delivered':
      return `the probe was delivered to ${listLeaves(trial.delivered)}`;
    case 'dropped':
      return `${DROPPED_AT} ${listLeaves(trial.leaves)}`;
    case 'lost':
      return `a lossy link lost the probe near ${listLeaves(trial.leaves.filter(({ hop }) => hop.end === 'lost'))}; no switch dropped that copy, and its path is unknown`;
    case 'loop':
      return `the probe loops round ${describePath(findCycle(trial))}`;
    case 'disconnected': {
      const ports = listNames(trial.tree.strays.map((stray) => `${stray.switch}:${stray.port} ${stray.direction}`));
      return `the tree is disconnected: no path from ${trial.from} explains ${ports}`;
    }
  }
}

/** A looping path ends with a link that it crossed before: the cycle lies between the two crossings. */
function findCycle({ tree, leaves }: Trial): string[] {
  const last = leaves.find(({ hop }) => hop.end === 'loop')?.hop;
  if (!last) return [];
  const chain = traceBack(tree.hops, last).slice(0, -1);
  const crossing = chain.findLastIndex(({ node, inPort }) => node === last.node && inPort === last.inPort);
  return chain.slice(Math.max(crossing - 1, 0)).map(({ node }) => node);
}
