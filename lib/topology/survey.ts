import { groupBy } from '../input/collections.ts';
import {
  type DataPlane,
  formatPort,
  type Host,
  type HostPort,
  type Link,
  type LinkShape,
  NO_ADDRESS,
  type Port,
  type Route,
} from './data-plane.ts';
import type { Findings, FoundBridge, FoundDevice, FoundHost } from './findings.ts';
import { isInSubnet } from './subnets.ts';

/** A network that flowtree did not wire, as a data-plane, with what a data-plane cannot say. */
export interface Surveyed {
  plane: DataPlane;
  /** By `formatPort`. A patch port has no device, and nor has the far end of a port that leads out. */
  devices: Map<string, FoundDevice>;
  /** The links between patch ports. No capture shows what crosses them. */
  patches: Link[];
  /** The names of the hosts that only stand for what lies beyond a port that leads out of the network. */
  outside: string[];
  /** The switch ports that no capture can watch, such as tunnels. They are not in `plane`. */
  unwatched: (Port & { name: string; type: string })[];
  /** The links that are down. */
  down: Link[];
}

const NO_MAC = '00:00:00:00:00:00';
const byName = new Intl.Collator('en', { numeric: true }).compare;

/** Joins the ports of switches and hosts into links, by their veth peers. */
export function assembleSurvey(findings: Findings): Surveyed {
  const bridges = findings.bridges.toSorted((a, b) => byName(a.name, b.name));
  const found = findings.hosts.toSorted((a, b) => byName(a.name, b.name));
  const byKey = new Map(findings.devices.map((device) => [device.key, device]));
  const ends = new Map<FoundDevice | undefined, Port>();
  const unwatched: Surveyed['unwatched'] = [];
  for (const { name: node, ports } of bridges) {
    for (const { port, name, type, device } of ports.toSorted((a, b) => a.port - b.port)) {
      if (byKey.has(device ?? '')) ends.set(byKey.get(device ?? ''), { node, port });
      else if (type !== 'patch') unwatched.push({ node, port, name, type });
    }
  }
  const switchEnds = [...ends];
  const hosts = found.flatMap((host) => {
    const own = host.devices.flatMap((key) => byKey.get(key) ?? []);
    const numbered = numberPorts(own);
    for (const [port, device] of numbered) ends.set(device, { node: host.name, port });
    return own.length > 0 ? [describeHost(host, numbered)] : [];
  });

  const [links, down, outside]: [Link[], Link[], string[]] = [[], [], []];
  const linked = new Set<Port>();
  // Hosts come first, so that a link reads "h1 -- s1".
  for (const [device, a] of [...[...ends].slice(switchEnds.length), ...switchEnds]) {
    if (device === undefined || linked.has(a)) continue;
    const peer = byKey.get(device.peer ?? '');
    const b = ends.get(peer) ?? { node: `outside-${device.name}`, port: 0 };
    if (!ends.has(peer)) outside.push(b.node);
    const shape = mergeShapes(device.shape, peer?.shape);
    const link = { a, b, ...(shape && { shape }) };
    linked.add(b);
    links.push(link);
    if (!device.isRunning || peer?.isRunning === false) down.push(link);
  }
  const patches = pairPatches(bridges, unwatched);
  const plane = {
    hosts: [...hosts, ...outside.map((name) => ({ name, ip: NO_ADDRESS, mac: NO_MAC }))],
    switches: bridges.map(({ name, dpid, standalone }) => ({ name, dpid, ...(standalone && { standalone }) })),
    links: [...links, ...patches],
  };
  const devices = new Map([...ends].flatMap(([device, end]) => (device ? [[formatPort(end), device] as const] : [])));
  return { plane, devices, patches, outside, unwatched, down };
}

/** Ports have Mininet's numbers (`h1-eth0` is port 0) where the names give them, and otherwise the order of making. */
export function numberPorts<T extends { name: string; index: number }>(devices: T[], first = 0): [number, T][] {
  const named = devices.map((device): [number, T] => [Number(/eth(\d{1,4})$/.exec(device.name)?.[1] ?? -1), device]);
  const areDistinct = new Set(named.map(([port]) => port).filter((port) => port >= first)).size === devices.length;
  if (areDistinct) return named.sort(([a], [b]) => a - b);
  return devices.toSorted((a, b) => a.index - b.index).map((device, rank) => [first + rank, device]);
}

function describeHost({ name, routes: all, forwarding }: FoundHost, numbered: [number, FoundDevice][]): Host {
  const ports = numbered.map(([port, { mac, addresses }]): HostPort => {
    const ip = addresses.find((one) => !one.includes(':'));
    const ip6 = addresses.find((one) => one.includes(':') && !isInSubnet(one, 'fe80::/10'));
    return { port, ...(ip && { ip }), ...(ip6 && { ip6 }), mac };
  });
  const routes = all.flatMap(({ to, via, device }): Route[] => {
    const port = numbered.find(([, { key }]) => key === device)?.[0];
    return port === undefined ? [] : [{ to, ...(via && { via }), port }];
  });
  const { ip = NO_ADDRESS, ip6, mac = NO_MAC } = ports[0] ?? {};
  return {
    name,
    ip,
    ...(ip6 && { ip6 }),
    mac,
    ...(ports.length > 1 && { ports }),
    ...(routes.length > 0 && { routes }),
    // A new namespace copies the machine's setting, which Docker turns on, so that alone does not make a router.
    ...(forwarding && ports.length > 1 && { forwarding }),
  };
}

/** A link has one shape for both directions, so where its ends differ, it gets the worse of each. */
function mergeShapes(a: LinkShape = {}, b: LinkShape = {}): LinkShape | undefined {
  const delayMs = Math.max(a.delayMs ?? 0, b.delayMs ?? 0);
  const lossPercent = Math.max(a.lossPercent ?? 0, b.lossPercent ?? 0);
  const bandwidthMbps = Math.min(a.bandwidthMbps ?? Infinity, b.bandwidthMbps ?? Infinity);
  const shape = {
    ...(delayMs > 0 && { delayMs }),
    ...(lossPercent > 0 && { lossPercent }),
    ...(bandwidthMbps < Infinity && { bandwidthMbps }),
  };
  return Object.keys(shape).length > 0 ? shape : undefined;
}

/** A patch port whose peer is on none of these bridges is added to `unwatched`. */
function pairPatches(bridges: FoundBridge[], unwatched: Surveyed['unwatched']): Link[] {
  const ends = bridges.flatMap(({ name: node, ports }) =>
    ports.filter(({ type }) => type === 'patch').map((port) => ({ node, ...port })),
  );
  const pairs = groupBy(ends, ({ name, patchPeer }) => [name, patchPeer].sort().join(' '));
  return [...pairs.values()].flatMap(([a, b]) => {
    if (a && !b) unwatched.push({ node: a.node, port: a.port, name: a.name, type: a.type });
    return a && b ? [{ a: { node: a.node, port: a.port }, b: { node: b.node, port: b.port } }] : [];
  });
}
