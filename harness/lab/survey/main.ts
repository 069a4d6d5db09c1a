// This program runs in the switches' network namespace, since only from there can it follow their veth pairs.
import { readFileSync, statSync } from 'node:fs';
import type { Findings, FoundBridge, FoundDevice, FoundHost } from '../../../lib/topology/findings.ts';
import { messageOf } from '../../sandbox/lab-error.ts';
import { MACHINE_PROC } from '../../sandbox/layout.ts';
import { lendToMembers, linkInternalPorts } from './own-addresses.ts';
import { listNodeProcesses } from './processes.ts';
import { listLinuxBridges, readOpenVswitch } from './read-bridges.ts';
import { Namespace } from './read-namespace.ts';
import type { SurveyOptions } from './survey.ts';

const OWN = '/proc/self/ns/net';
/** The host that stands for the IP stack beside the switches. */
const ROOT = 'root';
const keyNamespace = (path: string) => `net:[${statSync(path).ino}]`;

try {
  process.stdout.write(JSON.stringify(find(JSON.parse(readFileSync(0, 'utf8')))));
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}

function find(options: SurveyOptions): Findings {
  const rootKey = keyNamespace(OWN);
  const root = new Namespace(rootKey, OWN);
  const { names, named } = listNodes(options);
  const all = [...readOpenVswitch(root.devices), ...listLinuxBridges(root.devices)];
  const bridges = all.filter(({ name }) => options.owner === undefined || names.has(name));
  const switches = new Set(bridges.map(({ name }) => name));

  // Hosts are found by following veth pairs, so a node of the same name in another network is never taken for one.
  const apart = new Map(named.filter(({ key }) => key !== rootKey).map((node) => [node.key, node]));
  const spaces = new Map([[rootKey, root]]);
  for (const { key, path, isCertain } of apart.values()) if (isCertain) spaces.set(key, new Namespace(key, path));
  for (const space of spaces.values()) {
    const wanted = new Set(space.devices.flatMap(({ peerNamespaceId }) => peerNamespaceId ?? []));
    const peers = new Map<number | undefined, Namespace>([[undefined, space]]);
    for (const { key, path } of [{ key: rootKey, path: OWN }, ...apart.values()]) {
      if (peers.size > wanted.size) break;
      const id = space.identify(path);
      if (!wanted.has(id) || spaces.get(key) === space) continue;
      const peer = spaces.get(key) ?? new Namespace(key, path);
      spaces.set(key, peer);
      peers.set(id, peer);
    }
    for (const device of space.devices)
      device.peer = device.peerIndex ? peers.get(device.peerNamespaceId)?.keyOf(device.peerIndex) : undefined;
  }
  const devices = [...spaces.values()].flatMap((space) => space.devices);
  joinRelays(devices, root, options.relays ?? []);
  // Beside a running network, that stack is the machine's own, and no part of the network.
  const internal = options.owner === undefined ? linkInternalPorts(bridges, root.devices) : [];
  devices.push(...internal.map(({ ofSwitch }) => ofSwitch));

  const ports = new Set(bridges.flatMap((bridge) => bridge.ports.flatMap(({ device }) => device ?? [])));
  const inRoot = [...names].filter((name) => !switches.has(name) && ![...apart.values()].some((o) => o.name === name));
  const ofStack = internal.map((link) => link.ofStack);
  const listOwn = (name: string) =>
    root.devices.filter((one) => one.name.startsWith(`${name}-`) && !ports.has(one.key) && !ofStack.includes(one));
  // A node that is already in that namespace is the same stack. A controller is such a node too, but has no link.
  const stack =
    inRoot.find((name) => listOwn(name).length > 0) ??
    (names.has(ROOT) && !inRoot.includes(ROOT) ? `${ROOT}-stack` : ROOT);
  const hosts = [
    ...[...apart.values()].flatMap(({ key, name, path }) => {
      const space = spaces.get(key);
      return space ? [describeHost(name, path, space, space.devices)] : [];
    }),
    // A node such as Mininet's NAT shares the switches' namespace, so only their names say which devices are its own.
    ...[...new Set([...inRoot, ...(ofStack.length > 0 ? [stack] : [])])].map((name) =>
      describeHost(name, OWN, root, [...listOwn(name), ...(name === stack ? ofStack : [])]),
    ),
  ];
  return keepLinked(devices, bridges, hosts, ports);
}

function listNodes({ owner, hosts = {} }: SurveyOptions) {
  const proc = owner === undefined ? '/proc' : MACHINE_PROC;
  const processes = listNodeProcesses(proc);
  const isOwn = (parent: number) => owner === undefined || parent === owner;
  const names = new Set([...processes.filter(({ parent }) => isOwn(parent)).map(({ name }) => name)]);
  const found = processes
    .filter(({ name }) => names.has(name))
    .map(({ name, pid, parent, namespace }) => ({
      name,
      key: namespace,
      path: `${proc}/${pid}/ns/net`,
      // The shell in a container is a child of Docker, and not of the script.
      isCertain: isOwn(parent),
    }));
  const given = Object.entries(hosts).map(([name, path]) => ({ name, key: keyNamespace(path), path, isCertain: true }));
  for (const { name } of given) names.add(name);
  return {
    names,
    named: [...found.filter(({ isCertain }) => !isCertain), ...found.filter((n) => n.isCertain), ...given],
  };
}

function describeHost(name: string, namespace: string, space: Namespace, devices: FoundDevice[]): FoundHost {
  const members = lendToMembers(devices);
  const { routes, forwarding } = space.readRouting();
  const byPorts = routes.map((route) => ({ ...route, device: members.get(route.device) ?? route.device }));
  return { name, namespace, devices: devices.map(({ key }) => key), routes: byPorts, forwarding };
}

/** Makes the two outer ends of each relayed link each other's peers. */
function joinRelays(devices: FoundDevice[], root: Namespace, relays: NonNullable<SurveyOptions['relays']>): void {
  const byKey = new Map(devices.map((device) => [device.key, device]));
  const faced = new Map(root.devices.map(({ name, peer }) => [name, byKey.get(peer ?? '')]));
  for (const { devices: sides, shape } of relays) {
    const [a, b] = sides.map((name) => faced.get(name));
    if (a && b) Object.assign(a, { peer: b.key, shape, relayedBy: sides[0] });
    if (a && b) Object.assign(b, { peer: a.key, shape, relayedBy: sides[1] });
  }
}

/** Leaves out the devices of hosts that lead to no node, such as a container's way to Docker's own bridge. */
function keepLinked(devices: FoundDevice[], bridges: FoundBridge[], all: FoundHost[], ports: Set<string>): Findings {
  const peers = new Map(devices.map(({ key, peer }) => [key, peer ?? '']));
  const ends = new Set([...ports, ...all.flatMap((host) => host.devices)]);
  const hosts = all.map((host) => ({ ...host, devices: host.devices.filter((key) => ends.has(peers.get(key) ?? '')) }));
  const kept = new Set([...ports, ...hosts.flatMap((host) => host.devices)]);
  return { devices: devices.filter(({ key }) => kept.has(key)), bridges, hosts };
}
