import type { DataPlane, Host, LinkShape, Port, SwitchNode } from '../../lib/topology/data-plane.ts';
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
  /** The ends of each link of the data-plane. */
  links: [LabEnd, LabEnd][];
  /** One pair for a plain link, and two for a shaped one. An end whose `id` is no host's stays in the lab's namespace. */
  veths: [LabEnd, LabEnd][];
  relays: Relay[];
}

/** The two devices in the middle of a shaped link, between which the agent relays frames. */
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
  device: string;
}

export interface LabSwitch extends SwitchNode {
  /** The bridge's name. */
  id: string;
}

export interface LabEnd extends Port {
  /** The `id` of the node. */
  id: string;
  device: string;
}

export interface LabPort extends LabEnd {
  peer: Port;
  facesHost: boolean;
}

const MAX_DEVICE_NAME = 15;

/**
 * Nodes keep Mininet's names (bridge `s1`, devices `s1-eth2` and `h1-eth0`) where Linux allows them. Any other node
 * is known by its position: `s_7`, `h_7`.
 */
export function planLayout(plane: DataPlane): Layout {
  const hostNames = new Set(plane.hosts.map(({ name }) => name));
  const suffix = ({ node, port }: Port) => `-eth${hostNames.has(node) ? 0 : port}`;
  const unfit = new Set(
    plane.links
      .flatMap(({ a, b }) => [a, b])
      .filter((end) => end.node.length + suffix(end).length > MAX_DEVICE_NAME)
      .map(({ node }) => node),
  );
  const chooseId = (name: string, fallback: string) =>
    /^[a-zA-Z][a-zA-Z0-9]{0,9}$/.test(name) && !unfit.has(name) && !RESERVED.has(name) ? name : fallback;

  const hosts = plane.hosts.map((host, index) => {
    const id = chooseId(host.name, `h_${index}`);
    return { ...host, id, device: `${id}-eth0` };
  });
  const switches = plane.switches.map((node, index) => ({ ...node, id: chooseId(node.name, `s_${index}`) }));
  const ids = new Map([...hosts, ...switches].map(({ name, id }) => [name, id]));
  const nameEnd = (end: Port): LabEnd => {
    const id = ids.get(end.node) ?? end.node;
    return { node: end.node, port: end.port, id, device: id + suffix(end) };
  };
  const links = plane.links.map(({ a, b }): [LabEnd, LabEnd] => [nameEnd(a), nameEnd(b)]);
  const order = new Map(switches.map(({ name }, index) => [name, index]));
  const ports = links
    .flatMap(([a, b]) => [
      { ...a, peer: { node: b.node, port: b.port }, facesHost: hostNames.has(b.node) },
      { ...b, peer: { node: a.node, port: a.port }, facesHost: hostNames.has(a.node) },
    ])
    .filter(({ node }) => !hostNames.has(node))
    .sort((x, y) => (order.get(x.node) ?? 0) - (order.get(y.node) ?? 0) || x.port - y.port);
  return { hosts, switches, ports, links, ...planVeths(plane, links) };
}

function planVeths(plane: DataPlane, links: [LabEnd, LabEnd][]): Pick<Layout, 'veths' | 'relays'> {
  const relays = links.flatMap(([a, b], link): Relay[] => {
    const shape = plane.links[link]?.shape;
    const makeSide = (faces: LabEnd, port: number) => ({ node: '', id: 'r_', port, device: `r_${port}`, faces });
    return shape && Object.values(shape).some(Boolean)
      ? [{ link, shape, sides: [makeSide(a, 2 * link + 1), makeSide(b, 2 * link + 2)] }]
      : [];
  });
  const shaped = new Set(relays.map(({ link }) => link));
  const halves = relays.flatMap(({ sides }) => sides.map((side): [LabEnd, LabEnd] => [side.faces, side]));
  return { veths: [...links.filter((_, index) => !shaped.has(index)), ...halves], relays };
}

/** The hosts whose names a resolver would take, with their addresses. */
export function listHostNames({ hosts }: Layout): [name: string, address: string][] {
  return hosts.filter(({ name }) => /^[a-z][\w.-]*$/i.test(name)).map(({ name, ip }) => [name, stripPrefix(ip)]);
}

/** Device names that a new namespace may already hold. A bridge makes a device of its name, so it cannot use these. */
const RESERVED = new Set(
  'lo default all tunl0 sit0 gre0 gretap0 erspan0 ip6tnl0 ip6gre0 bond0 dummy0 ifb0 ifb1'.split(' '),
);
