/** The network as plain data: the paper's Definition 1, plus parallel links, stub switches and separate parts. */
export interface DataPlane {
  hosts: Host[];
  switches: SwitchNode[];
  links: Link[];
}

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
}

export interface SwitchNode {
  name: string;
  /** Sixteen lower-case hex digits: a dpid can pass 2^53. */
  dpid: string;
  /** What an imported graph calls the node, such as a city. Not unique. */
  label?: string;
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
