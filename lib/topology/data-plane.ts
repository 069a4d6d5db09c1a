/** The network as plain data: the paper's Definition 1, plus routers, parallel links, stubs and separate parts. */
export interface DataPlane {
  hosts: Host[];
  switches: SwitchNode[];
  links: Link[];
}

/** The `ip` of a host whose first port has no IPv4 address. */
export const NO_ADDRESS = '0.0.0.0/0';

/** `ip`, `ip6` and `mac` are those of its first port. */
export interface Host {
  name: string;
  /** With its prefix length: `10.0.0.1/8`. */
  ip: string;
  /** With its prefix length. Present only when the scenario declares one. */
  ip6?: string;
  /** Lower case, with colons. */
  mac: string;
  /** A container host's image name, or the folder that it is built from. */
  image?: string;
  /** In rising order. Present only when there are several: `mapHostPorts` lists them for any host. */
  ports?: HostPort[];
  /** The declared routes. A gateway is a route to `0.0.0.0/0` or `::/0`. */
  routes?: Route[];
  /** Whether it is declared to pass on packets for others, as a router does. */
  forwarding?: boolean;
}

export interface HostPort {
  port: number;
  /** Each with its prefix length. */
  ip?: string;
  ip6?: string;
  mac: string;
}

export interface Route {
  /** A subnet: `10.0.3.0/24`. */
  to: string;
  /** The next hop. Without one, the destination is on the port's link. */
  via?: string;
  port: number;
}

export interface SwitchNode {
  name: string;
  /** Sixteen lower-case hex digits: a dpid can pass 2^53. */
  dpid: string;
  /** What an imported graph calls the node, such as a city. Not unique. */
  label?: string;
  /** Whether it learns addresses by itself, and has no controller. */
  standalone?: boolean;
}

export interface Port {
  node: string;
  port: number;
}

export interface Link {
  a: Port;
  b: Port;
  shape?: LinkShape;
}

/** Each applies in both directions. */
export interface LinkShape {
  delayMs?: number;
  lossPercent?: number;
  bandwidthMbps?: number;
}

export function formatPort({ node, port }: Port): string {
  return `${node}:${port}`;
}

export function formatLink({ a, b }: Link): string {
  return `${formatPort(a)} -- ${formatPort(b)}`;
}
