import type { Verdict } from '../../expect/judge.ts';
import {
  type ControllerAnswer,
  type FlowTree,
  findOutcome,
  type Hop,
  listPaths,
  type Observation,
} from '../../flow-tree/flow-tree.ts';
import { RESERVED_PORT } from '../../openflow/protocol.ts';
import { decodeFrame } from '../../packet/decode.ts';
import { describeChange, describeHeader } from '../../packet/describe.ts';
import type { Header } from '../../packet/header.ts';
import { locateLayers } from '../../packet/layers.ts';
import { readTag } from '../../packet/tag.ts';
import type { HopReport, ProbeReport } from './result.ts';

interface SentProbe {
  step: number;
  from: string;
  to: string | null;
  packet: string;
  /** What was sent. */
  frame: Uint8Array;
  tree: FlowTree;
  lostTries?: number;
  /** A caching decoder, for callers that decode the same frames again. */
  decode?: typeof decodeFrame;
}

/** Each follows "the controller", where a copy went no further. */
const ANSWERS: Record<ControllerAnswer, string> = {
  nothing: 'did nothing',
  rule: 'changed a rule, but sent no packet-out',
  'no-action': 'sent a packet-out with no action that outputs it',
  'no-data': 'sent a packet-out with a buffer id and no data; Open vSwitch keeps no buffers, so send the data',
  'other-packet': 'answered with a packet of its own',
  local: 'sent it to LOCAL',
  'packet-out': 'sent a packet-out, but nothing left the switch',
};

const descriptions = new WeakMap<Header, string>();

export function reportProbe(probe: SentProbe, verdict: Verdict): ProbeReport {
  const { step, from, to, packet, frame, tree, decode = decodeFrame } = probe;
  const startNs = findStartNs(tree);
  const report: ProbeReport = {
    step,
    from,
    to,
    packet,
    header: describeOnce(decode(frame)),
    outcome: findOutcome(tree),
    paths: listPaths(tree),
    ambiguous: tree.unsettled.length > 0,
    failures: verdict.failures,
    tree: reportHops(tree, verdict, startNs, decode),
  };
  if (probe.lostTries) report.lostTries = probe.lostTries;
  if (verdict.expected) report.expected = verdict.expected;
  if (tree.strays.length > 0) {
    report.strays = tree.strays.map(({ frame: _, ...stray }) => ({ ...stray, timeNs: stray.timeNs - startNs }));
  }
  return report;
}

/** Probes that share a header share its text, which saves a large report time and memory. */
function describeOnce(header: Header): string {
  const known = descriptions.get(header);
  if (known !== undefined) return known;
  const text = describeHeader(header);
  descriptions.set(header, text);
  return text;
}

function reportHops(
  { hops }: FlowTree,
  { remarks }: Verdict,
  startNs: number,
  decode: typeof decodeFrame,
): HopReport[] {
  const timeOf = (seen?: Observation) =>
    seen && !Number.isNaN(seen.timeNs) ? Math.round(seen.timeNs - startNs) : null;
  return hops.map(({ node, parent, outPort, inPort, egress, ingress, end, answer, escapes }, index) => {
    const egressNs = timeOf(egress);
    const ingressNs = timeOf(ingress);
    const report: HopReport = { node, parent, outPort, inPort, egressNs, ingressNs };
    const before = parent === null ? undefined : (hops[parent]?.ingress ?? hops[parent]?.egress);
    const after = egress ?? ingress;
    const rewrite = before && after && describeRewrite(before.frame, after, decode);
    const remark = remarks.get(index);
    if (rewrite) report.rewrite = rewrite;
    if (end) report.end = end;
    if (escapes) report.leftFor = [...new Set(escapes.map((hop) => hop.node))];
    const drop = hops[index]?.drop;
    if (drop) report.rules = [drop];
    if (answer && end === 'dropped') report.controllerDid = ANSWERS[answer];
    // Where LOCAL has an address, the tree itself shows the copy.
    const showsLocal = (child: Hop) => child.parent === index && child.outPort === RESERVED_PORT.local;
    if (answer === 'local' && !hops.some(showsLocal)) report.local = true;
    if (remark) report.remark = remark;
    return report;
  });
}

function findStartNs({ hops, strays }: FlowTree): number {
  // The first hop is where the probe came in.
  let startNs = hops[1]?.ingress?.timeNs ?? hops[1]?.egress?.timeNs ?? Number.POSITIVE_INFINITY;
  for (const { timeNs } of strays) startNs = Math.min(startNs, timeNs);
  return startNs;
}

function describeRewrite(before: Uint8Array, egress: Observation, decode: typeof decodeFrame): string {
  const { frame: after, wireBytes = after.length } = egress;
  if (before === after || Buffer.compare(before, after) === 0) return '';
  const rest = before.subarray(
    Math.max(0, after.length - locateLayers(after).networkAt) + locateLayers(before).networkAt,
  );
  const isCut = rest.length > 0 && wireBytes === after.length && readTag(before) && !readTag(after);
  if (!isCut) return describeChange(decode(before), decode(after));
  // The fields that were cut off are put back, so that they do not read as rewritten to zero.
  const change = describeChange(decode(before), decode(Buffer.concat([after, rest])));
  return `${change && `${change}, `}cut to ${after.length} bytes`;
}
