import { Document, isMap, isScalar, visit } from 'yaml';
import type { ProbeReport } from '../steps/probe/result.ts';
import { type DataPlane, formatLink, formatPort, type Host, type Link, NO_ADDRESS } from '../topology/data-plane.ts';

export interface Recording {
  plane: DataPlane;
  down: Link[];
  /** By switch, as ovs-ofctl prints them. */
  dumps: Map<string, { flows: string; groups: string; meters: string }>;
  /** A step that lets the switches learn where the hosts are, before the probes that are checked. */
  warmUp?: object;
  probes: (Pick<ProbeReport, 'from' | 'to' | 'packet' | 'outcome' | 'paths'> & { knownFailure?: string })[];
}

/** Counters and ages, and timeouts, which would make a run depend on its speed. */
const PASSING = /\b(duration|n_packets|n_bytes|(idle|hard)_(age|timeout))=[\d.]+s?,? ?|\bcookie=0x0, |\btable=0, /g;
const ON_ONE_LINE = ['probe', 'ports'];

/** The text of a scenario that builds the recorded network again, and expects the same trees. */
export function formatRecording({ plane, down, dumps, warmUp, probes }: Recording): string {
  const bySwitch = (list: (dump: { flows: string; groups: string; meters: string }) => string[]) => {
    const entries = [...dumps].map(([name, dump]) => [name, list(dump)] as const).filter(([, all]) => all.length > 0);
    return entries.length > 0 ? Object.fromEntries(entries) : undefined;
  };
  const document = new Document({
    topology: {
      hosts: Object.fromEntries(plane.hosts.map((host) => [host.name, describeHost(host)])),
      switches: Object.fromEntries(
        plane.switches.map(({ name, dpid, standalone }) => [name, { dpid: describeDpid(dpid), standalone }]),
      ),
      links: plane.links.map(describeLink),
    },
    groups: bySwitch(({ groups }) => groups.match(/group_id=.*/g) ?? []),
    meters: bySwitch(({ meters }) => (meters.match(/meter=.*(\ntype=.*)*/g) ?? []).map(joinBands)),
    rules: bySwitch(({ flows }) => (flows.match(/.*\bactions=.*/g) ?? []).map(trimRule)),
    steps: [
      ...down.map((link) => ({ 'link-down': formatLink(link) })),
      ...(warmUp ? [warmUp] : []),
      ...probes.map(({ from, to, packet, outcome, paths, knownFailure }) => {
        const expect = { outcome, paths: paths.map((path) => path.join(' -> ')), 'known-failure': knownFailure };
        return { probe: { from, to, packet, expect } };
      }),
    ],
  });
  document.commentBefore = ' Recorded from a running network. Each probe expects the tree that it had there.';
  visit(document, {
    Pair(_, { key, value }, path) {
      if (!isMap(value) || !isScalar(key)) return;
      const isNode = path.length === 6;
      if (isNode || ON_ONE_LINE.includes(String(key.value))) value.flow = true;
    },
  });
  return document.toString({ lineWidth: 0 });
}

function describeHost({ ip, ip6, mac, ports, routes, forwarding }: Host) {
  const addresses = ports
    ? { ports: new Map(ports.map(({ port, ...own }) => [port, own])) }
    : { ip: ip === NO_ADDRESS ? null : ip, ip6, mac: /[^0:]/.test(mac) ? mac : undefined };
  const written = routes?.map(({ to, via, port }) => `${to}${via ? ` via ${via}` : ''} port ${port}`);
  return { ...addresses, routes: written, forwarding };
}

function describeDpid(dpid: string): number | string {
  return /^0{8}/.test(dpid) ? Number.parseInt(dpid, 16) : `0x${dpid}`;
}

function describeLink({ a, b, shape }: Link) {
  const between = `${formatPort(a)} -- ${formatPort(b)}`;
  if (!shape) return between;
  const { delayMs, lossPercent, bandwidthMbps } = shape;
  return {
    between,
    delay: delayMs && `${delayMs}ms`,
    loss: lossPercent && `${lossPercent}%`,
    bandwidth: bandwidthMbps,
  };
}

/** Only the part before the actions is trimmed, since a `learn` action has timeouts of its own. */
function trimRule(line: string): string {
  const at = line.indexOf('actions=');
  return `${line.slice(0, at).replace(PASSING, '')}${line.slice(at)}`.trim();
}

function joinBands(meter: string): string {
  return meter.replace(/bands=\s+/, 'bands=').replace(/\s+/g, ',');
}
