import { type FlowTree, findOutcome, type Hop } from '../../flow-tree/flow-tree.ts';
import type { Commit } from '../../openflow/tables/packet.ts';
import { read16 } from '../../packet/bytes.ts';
import type { Decoder } from '../../packet/decoder.ts';
import { describeChange } from '../../packet/describe.ts';
import type { Header } from '../../packet/header.ts';
import { VLAN_ETH_TYPES } from '../../packet/protocols.ts';
import type { HopReport } from '../../steps/probe/result.ts';
import { type Explanation, isSameHeader, type SwitchExplainer } from './explain-switch.ts';
import { narrowWays } from './narrow-ways.ts';

/** A switch's tables as they were read. */
export interface TablesAsRead {
  explain: SwitchExplainer;
  /** They are known to be the ones that the probe met. */
  isCertain: boolean;
  /** A packet that is sent to the controller would be seen on its way there. */
  hasController?: boolean;
  /** The switch has a controller whose messages are not seen, as on a running network. */
  hasUnseenController?: boolean;
}

const READ_LATER = 'Read after the probe; the tables may have changed in between.';
const UNSEEN = 'What the controller then did is not seen on a running network.';
const CHANGED = ['unknown: the tables as read after the probe do not explain this hop'];

/**
 * Writes on each switch hop of `reports` why the switch did what it did. Returns what the tables said, by hop.
 * `isFirstPacket` says that the switches knew of no connection when the packet was sent.
 */
export function explainTree(
  tree: FlowTree,
  reports: HopReport[],
  decode: Decoder,
  read: (name: string) => TablesAsRead | undefined,
  isFirstPacket = false,
): (Explanation | undefined)[] {
  const { hops } = tree;
  const children = hops.map((): Hop[] | undefined => undefined);
  for (const hop of hops) if (hop.parent !== null && !children[hop.parent]?.push(hop)) children[hop.parent] = [hop];
  // Only such a tree is compared with the prediction. In any other, a hop's children may be guessed or missing.
  const isExact = tree.unsettled.length === 0 && !tree.isUnfolded && /^d(elivered|ropped)$/.test(findOutcome(tree));
  const commitsAt = new Map<Hop | undefined, Commit[] | undefined>();
  if (isFirstPacket) for (const hop of children[0] ?? []) commitsAt.set(hop, []);
  return hops.map(({ node, inPort, ingress, egress, toController, end }, index) => {
    const report = reports[index];
    const frame = (ingress ?? egress)?.frame;
    if (!report || !frame || inPort === null || end === 'delivered' || end === 'lost') return undefined;
    if (toController) report.controller = true;
    const reading = toController ? undefined : read(node);
    if (!reading) return undefined;
    const header = decode(frame);
    let said = reading.explain(inPort, header, false, commitsAt.get(hops[index]));
    // Such a controller may send the packet anywhere, so no copy is a surprise.
    const isOutOfSight = said.toController && reading.hasUnseenController;
    const isComparable = isExact && ingress && end !== 'cut' && !hasTwoTags(frame) && !isOutOfSight;
    const sent = children[index] ?? [];
    // The hops before a loop closes still show which bucket of a select group was taken.
    const showsWay = isComparable || (tree.unsettled.length === 0 && end === undefined && !hasTwoTags(frame));
    const fits = (way: Explanation) =>
      !showsWay || !findSurprise(way, header, sent, decode) || findDiscard(way, header, sent, decode);
    if (said.ways) said = narrowWays(said.ways, said.ways.filter(fits));
    let surprise = isComparable ? findSurprise(said, header, sent, decode) : '';
    if (surprise && !said.ways) {
      said = reading.explain(inPort, header, true, commitsAt.get(hops[index]));
      surprise = findSurprise(said, header, sent, decode);
    }
    const lostPacketIn = isComparable && said.toController && reading.hasController && !said.gap;
    const discard = surprise || lostPacketIn ? findDiscard(said, header, sent, decode) : undefined;
    if (discard) surprise = '';
    if (surprise && !reading.isCertain) {
      report.rules = CHANGED;
      return undefined;
    }
    report.rules = discard ? [...said.rules, discard] : said.rules;
    if (said.toLocal) report.local = true;
    if (said.sources) report.sources = discard ? [...said.sources, null] : said.sources;
    const caveat = said.gap ?? said.omission ?? (isOutOfSight ? UNSEEN : reading.isCertain ? undefined : READ_LATER);
    if (caveat) report.caveat = caveat;
    if (isFirstPacket && !said.gap && !surprise) {
      for (const hop of sent) commitsAt.set(hop, said.outputs.find(({ port }) => port === hop.outPort)?.commits);
    }
    if (surprise) report.surprise = surprise;
    return said;
  });
}

/** Names the meter that discarded a copy: one before which stand exactly the outputs that were seen. */
function findDiscard(said: Explanation, header: Header, children: Hop[], decode: Decoder): string | undefined {
  const suspects = (said.meters ?? []).filter(({ outputCount }) => {
    return !findSurprise({ ...said, outputs: said.outputs.slice(0, outputCount) }, header, children, decode);
  });
  if (suspects.length === 0) return undefined;
  return `meter ${[...new Set(suspects.map(({ id }) => id))].join(' or ')}: over its rate, so the packet was discarded`;
}

/** Describes how a copy differed from the prediction. Empty if it did not, or if the model cannot predict it. */
function findSurprise({ outputs, gap }: Explanation, header: Header, children: Hop[], decode: Decoder): string {
  if (gap) return '';
  const only = outputs[0];
  const child = children[0];
  // Nearly every hop is this case.
  const isSingle = outputs.length === 1 && children.length === 1 && only?.port === child?.outPort;
  if (isSingle && child?.egress && isSameHeader(decode(child.egress.frame), only?.header ?? header)) return '';
  const seen = children.map(({ outPort, egress }) => ({ port: outPort, header: egress && decode(egress.frame) }));
  const left = [...seen];
  const isFound = ({ port, header: wanted = header }: Explanation['outputs'][number]) => {
    const at = left.findIndex((copy) => copy.port === port && isSameHeader(copy.header ?? wanted, wanted));
    return at >= 0 && left.splice(at, 1).length > 0;
  };
  if (outputs.every(isFound) && left.length === 0) return '';
  const describe = (copies: { port: number | null; header?: Header }[]) =>
    copies
      .map(({ port, header: after = header }) => `port ${port} [${describeChange(header, after)}]`.replace(' []', ''))
      .join(', ');
  const did = seen.length > 0 ? `left by ${describe(seen)}` : 'was dropped';
  return `the tables predict ${describe(outputs) || 'a drop'}, but the packet ${did}`;
}

/** Whether the frame has two VLAN tags. The header model holds only one. */
function hasTwoTags(frame: Uint8Array): boolean {
  return VLAN_ETH_TYPES.includes(read16(frame, 12)) && VLAN_ETH_TYPES.includes(read16(frame, 16));
}
