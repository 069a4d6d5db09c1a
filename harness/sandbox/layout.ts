import type { DataPlane, Host, HostPort, LinkShape, Port, SwitchNode } from '../../lib/topology/data-plane.ts';
import { listAddresses, mapHostPorts, nameHostDevice } from '../../lib/topology/host-ports.ts';
import { stripPrefix } from '../../lib/topology/hosts.ts';

/** Open vSwitch's sockets and database. The lab has its own /run, so this hides the machine's own Open vSwitch. */
export const OVS_DIR = '/run/openvswitch';

/** The machine's own /proc, through which the lab reaches the namespaces of containers. */
export const MACHINE_PROC = '/run/machine';

/** The socket on which a bridge listens for its controller. The tap connects to it. */
export function controllerSocket(bridge: string): string {
  return `${OVS_DIR}/${bridge}.controller`;
}

/** A data-plane with the names that Linux and Open vSwitch know its parts by. */
export interface Layout {
  hosts: LabHost[];
  switches: LabSwitch[];
  /** Every switch port, in the order of the capture's interfaces. */
  ports: LabPort[];
  /** Every port of a host. Those that face another host come first, and follow `ports` in the capture. */
  hostPorts: LabPort[];
  /** The ends of each link of the data-plane. */
  links: [LabEnd, LabEnd][];
  /** One pair for a plain link, and two for a relayed one. An end whose `id` is no host's stays in the lab's namespace. */
  veths: [LabEnd, LabEnd][];
  relays: Relay[];
}

/**
 * The two devices in the middle of a link, between which the agent relays frames. A shaped link has them. So has a link
 * between two hosts, which can then be cut without taking down a host's device, and its routes with it.
 */
export interface Relay {
  /** A position in `links`. */
  link: number;
  shape: LinkShape;
  sides: [RelaySide, RelaySide];
}

interface RelaySide extends LabEnd {
  faces: LabEnd;
}

export interface LabHost extends Host {
  id: string;
  /** Every port, in rising order, also where there is only one. */
  ports: LabHostPort[];
}

export interface LabHostPort extends HostPort {
  device: string;
}

export interface LabSwitch extends SwitchNode {
  /** The bridge's name. */
  id: string;
  /** Set if it speaks only these versions, such as `OpenFlow10`. A Linux bridge speaks none. */
  protocols?: string[];
}

export interface LabEnd extends Port {
  /** The `id` of the node. */
  id: string;
  device: string;
}

export interface LabPort extends LabEnd {
  peer: Port;
  facesHost: boolean;
  isOfHost: boolean;
  /** A switch's internal port. Its device is also the host's end of the link, and so sends what the switch receives. */
  isInternal?: boolean;
}

const MAX_DEVICE_NAME = 15;

/**
 * Nodes keep Mininet's names (bridge `s1`, devices `s1-eth2` and `h1-eth0`) where Linux allows them. Any other node
 * is known by its position: `s_7`, `h_7`. In a network that is already wired, `findDevice` gives the devices' names.
 */
export function planLayout(plane: DataPlane, findDevice?: (port: Port) => string): Layout {
  const hostPorts = mapHostPorts(plane);
  const nameDevice = (id: string, { node, port }: Port) => {
    if (findDevice) return findDevice({ node, port });
    const rank = hostPorts.get(node)?.findIndex((one) => one.port === port);
    return rank === undefined ? `${id}-eth${port}` : nameHostDevice(id, rank);
  };
  const unfit = new Set(
    plane.links
      .flatMap(({ a, b }) => [a, b])
      .filter((end) => nameDevice(end.node, end).length > MAX_DEVICE_NAME)
      .map(({ node }) => node),
  );
  const chooseId = (name: string, fallback: string) =>
    /^[a-zA-Z][a-zA-Z0-9]{0,9}$/.test(name) && !unfit.has(name) && !RESERVED.has(name) ? name : fallback;

  const hosts = plane.hosts.map((host, index) => {
    const id = chooseId(host.name, `h_${index}`);
    const ports = hostPorts.get(host.name) ?? [];
    const addDevice = (one: HostPort) => ({ ...one, device: nameDevice(id, { node: host.name, port: one.port }) });
    return { ...host, id, ports: ports.map(addDevice) };
  });
  const switches = plane.switches.map((node, index) => ({
    ...node,
    id: findDevice ? node.name : chooseId(node.name, `s_${index}`),
  }));
  const ids = new Map([...hosts, ...switches].map(({ name, id }) => [name, id]));
  const nameEnd = (end: Port): LabEnd => {
    const id = ids.get(end.node) ?? end.node;
    return { node: end.node, port: end.port, id, device: nameDevice(id, end) };
  };
  const links = plane.links.map(({ a, b }): [LabEnd, LabEnd] => [nameEnd(a), nameEnd(b)]);
  const order = new Map(switches.map(({ name }, index) => [name, index]));
  const face = (end: LabEnd, { node, port }: LabEnd): LabPort => ({
    ...end,
    peer: { node, port },
    facesHost: hostPorts.has(node),
    isOfHost: hostPorts.has(end.node),
  });
  const ends = links.flatMap(([a, b]) => [face(a, b), face(b, a)]).filter(({ device }) => device !== '');
  const ofHosts = ends.filter(({ isOfHost }) => isOfHost).sort((x, y) => Number(y.facesHost) - Number(x.facesHost));
  const ports = ends
    .filter(({ isOfHost }) => !isOfHost)
    .sort((x, y) => (order.get(x.node) ?? 0) - (order.get(y.node) ?? 0) || x.port - y.port);
  return { hosts, switches, ports, hostPorts: ofHosts, links, ...planVeths(plane, links) };
}

function planVeths(plane: DataPlane, links: [LabEnd, LabEnd][]): Pick<Layout, 'veths' | 'relays'> {
  const hosts = new Set(plane.hosts.map(({ name }) => name));
  const relays = links.flatMap(([a, b], link): Relay[] => {
    const shape = plane.links[link]?.shape ?? {};
    const makeSide = (faces: LabEnd, port: number) => ({ node: '', id: 'r_', port, device: `r_${port}`, faces });
    return Object.values(shape).some(Boolean) || (hosts.has(a.node) && hosts.has(b.node))
      ? [{ link, shape, sides: [makeSide(a, 2 * link + 1), makeSide(b, 2 * link + 2)] }]
      : [];
  });
  const relayed = new Set(relays.map(({ link }) => link));
  const halves = relays.flatMap(({ sides }) => sides.map((side): [LabEnd, LabEnd] => [side.faces, side]));
  return { veths: [...links.filter((_, index) => !relayed.has(index)), ...halves], relays };
}

/** Every port, in the order by which the agent numbers them. */
export function listAllPorts({ ports, hostPorts }: Layout): LabPort[] {
  return [...ports, ...hostPorts];
}

/** Whether what crosses a port goes into trees and the capture. A switch's port stands for the host's that it faces. */
export function isCaptured({ isOfHost, facesHost }: LabPort): boolean {
  return !isOfHost || facesHost;
}

/** The hosts whose names a resolver would take, each with its first address. */
export function listHostNames({ hosts }: Layout): [name: string, address: string][] {
  return hosts.flatMap((host): [string, string][] => {
    const address = listAddresses(host, 'ip')[0] ?? listAddresses(host, 'ip6')[0];
    return address && /^[a-z][\w.-]*$/i.test(host.name) ? [[host.name, stripPrefix(address)]] : [];
  });
}

/** Device names that a new namespace may already hold. A bridge makes a device of its name, so it cannot use these. */
const RESERVED = new Set(
  'lo default all tunl0 sit0 gre0 gretap0 erspan0 ip6tnl0 ip6gre0 bond0 dummy0 ifb0 ifb1'.split(' '),
);
