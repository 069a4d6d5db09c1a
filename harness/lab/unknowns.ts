import type { Expectation } from '../../lib/expect/expectation.ts';
import type { FlowTree, Hop } from '../../lib/flow-tree/flow-tree.ts';
import { FOR_ANOTHER_MAC } from '../../lib/flow-tree/host-ends.ts';
import { predictHop } from '../../lib/openflow/tables/predict.ts';
import type { SwitchTables } from '../../lib/openflow/tables/switch-tables.ts';
import type { Decoder } from '../../lib/packet/decoder.ts';
import type { HeaderSet } from '../../lib/packet/header-set.ts';
import {
  type Firewall,
  findUnknownAtHost,
  findUnknownAtSource,
  findUnknownExit,
  findUnknownInTunnel,
  mayBeWithController,
  type Unknown,
} from '../../lib/result/explain/find-unknown.ts';
import type { HopReport, ProbeReport } from '../../lib/steps/probe/result.ts';
import { fixesField } from '../../lib/topology/steer.ts';
import { LabError } from '../sandbox/lab-error.ts';
import type { RunningLab } from './lab.ts';
import { isIp } from './steering.ts';

export interface Traced {
  tree: FlowTree;
  report: ProbeReport;
  decode: Decoder;
  /** It is a packet of a ping or connection that worked. */
  isAnswered?: boolean;
  /** It is a probe that was sent although its host has no route for it. */
  hasNoRoute?: boolean;
  /** What a probe's step allows its header to be. */
  headers?: HeaderSet;
}

/** Notes on each hop what flowtree could not see there, and keeps expectations from passing on that. */
export class Unknowns {
  readonly #lab: RunningLab;
  readonly #listLivePorts: (name: string) => number[];
  readonly #mayGoOn = new WeakSet<HopReport>();

  constructor(lab: RunningLab, listLivePorts: (name: string) => number[]) {
    this.#lab = lab;
    this.#listLivePorts = listLivePorts;
  }

  async mark(traces: Traced[], tables: Map<string, SwitchTables>): Promise<void> {
    const lab = this.#lab;
    if (!lab.isCustomised) return;
    const ends = traces.flatMap(({ tree }) => tree.hops.filter(({ end, parent }) => end || parent === null));
    const firewalls = new Map(await lab.agent('readFirewalls', [...new Set(ends.map(({ node }) => node))]));
    for (const trace of traces) {
      const { tree, report, decode } = trace;
      const isProbe = !('kind' in report);
      const findAtHost = (hop: Hop, frame: Uint8Array) => {
        const sent = isProbe ? tree.hops[1]?.ingress?.frame : undefined;
        const inTunnel = sent && findUnknownInTunnel(hop, frame, sent);
        if (inTunnel) return inTunnel;
        const firewall = firewalls.get(hop.node);
        // A probe is seen to pass a router's firewall or not, and an answer shows as much of an ordinary packet.
        if (!firewall || trace.isAnswered || (firewall.reportsProbes && isProbe)) return undefined;
        const { ipDst, ip6Dst } = decode(frame);
        const isFlooded = hop.end === 'delivered' && report.to !== null && report.to !== hop.node;
        const isArp = 'kind' in report && String(report.kind).startsWith('arp');
        return (ipDst || ip6Dst) && !isFlooded && !isArp ? findUnknownAtHost(hop, firewall, isProbe) : undefined;
      };
      this.#note(report.tree[0], findAtSource(trace, firewalls.get(report.from)));
      for (const [index, hop] of tree.hops.entries()) {
        const [frame, marked] = [(hop.ingress ?? hop.egress)?.frame, report.tree[index]];
        if (!frame || !marked || hop.end === 'lost') continue;
        const found = lab.links.graph.isHost(hop.node)
          ? findAtHost(hop, frame)
          : this.#findAtSwitch(trace, index, frame, tables.get(hop.node));
        this.#note(marked, found);
      }
    }
    await this.#markRefusals(traces);
  }

  /** Throws if a tree passed only for lack of a copy that may exist. Other passes on an unknown draw a warning. */
  check(reports: ProbeReport[], expect: Expectation | undefined): void {
    const { withinMs, knownFailure, excuseCut, complete, ...keys } = expect ?? {};
    if (!this.#lab.isCustomised || Object.values(keys).every((value) => value === undefined)) return;
    for (const { from, tree, outcome, failures } of reports) {
      const restsOnAbsence = outcome === 'dropped' || keys.avoids || keys.isolated;
      for (const hop of tree) {
        if (hop.unknown === undefined || failures.length > 0) continue;
        if (restsOnAbsence && this.#mayGoOn.has(hop))
          throw new LabError(`no verdict on a packet from ${from}: ${hop.unknown}`);
        this.#lab.warn(hop.unknown);
      }
    }
  }

  /** A probe is delivered once it reaches its destination's port, even if the kernel there would discard it. */
  async #markRefusals(traces: Traced[]): Promise<void> {
    const leaves = traces.flatMap(({ tree, report, decode, headers }) =>
      tree.hops.flatMap(({ node, end, inPort, ingress, egress }, index) => {
        const frame = (ingress ?? egress)?.frame;
        if ('kind' in report || node !== report.to || end !== 'delivered' || !frame || inPort === null) return [];
        const arrival = { host: node, port: inPort, header: decode(frame) };
        return isIp(arrival.header) ? [{ arrival, headers, marked: report.tree[index] }] : [];
      }),
    );
    if (leaves.length === 0) return;
    const reasons = await this.#lab.agent(
      'explainRefusals',
      leaves.map(({ arrival }) => arrival),
    );
    for (const [index, { arrival, headers, marked }] of leaves.entries()) {
      // A step that names the MAC address has asked for just this.
      if (reasons[index] === FOR_ANOTHER_MAC && headers && fixesField(headers, arrival.header, 'ethDst')) continue;
      const text = `${arrival.host} may discard what is delivered to it, since ${reasons[index]}`;
      if (reasons[index]) this.#note(marked, { text, mayGoOn: false });
    }
  }

  #note(hop: HopReport | undefined, found: Unknown | undefined): void {
    if (!hop || !found) return;
    hop.unknown = found.text;
    if (found.mayGoOn) this.#mayGoOn.add(hop);
  }

  #findAtSwitch({ tree, decode }: Traced, at: number, frame: Uint8Array, tables?: SwitchTables): Unknown | undefined {
    const hop = tree.hops[at] as Hop;
    const { attachment } = this.#lab;
    const unwatched = this.#lab.unwatched.filter(({ node }) => node === hop.node);
    const isControlled = attachment?.controlled.has(hop.node);
    if (!tables || hop.inPort === null || (unwatched.length === 0 && !isControlled)) return undefined;
    const watched = this.#listLivePorts(hop.node);
    const livePorts = [...watched, ...unwatched.map(({ port }) => port)];
    const prediction = predictHop(tables, { inPort: hop.inPort, header: decode(frame), livePorts });
    // With only two ports in sight, a flood looks like one output.
    const isUnicast = watched.length > 2 && tree.hops.filter(({ parent }) => parent === at).length === 1;
    const exit = findUnknownExit(hop, prediction, unwatched, isUnicast);
    if (exit || !attachment || !isControlled || !mayBeWithController(hop, prediction)) return exit;
    const text = `the controller of ${hop.node} may still send it on, after the ${attachment.quietMs} ms that flowtree waited`;
    if (attachment.isWaitChosen) return { text, mayGoOn: false };
    return { text: `${text}; set "wait" to the longest that it can take`, mayGoOn: true };
  }
}

/** An ordinary packet has passed its sender's stack, so only a probe leaves anything open there. */
function findAtSource({ tree, report, decode, hasNoRoute }: Traced, firewall?: Firewall): Unknown | undefined {
  const first = tree.hops[1];
  const frame = (first?.ingress ?? first?.egress)?.frame;
  if (!firewall || !frame || 'kind' in report) return undefined;
  return isIp(decode(frame)) ? findUnknownAtSource(tree, firewall, hasNoRoute) : undefined;
}
