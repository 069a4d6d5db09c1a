import type { LinkShape } from './data-plane.ts';

/** What Linux and Open vSwitch say of a running network. Its parts refer to a device by its `key`. */
export interface Findings {
  devices: FoundDevice[];
  bridges: FoundBridge[];
  hosts: FoundHost[];
}

export interface FoundDevice {
  /** Unique among all namespaces, as a name and an index are not. */
  key: string;
  name: string;
  index: number;
  /** As `ip -details link` gives it: `veth`, `bridge`. The switch's side of an internal port is `internal`. */
  kind: string;
  mac: string;
  /** Whether it is up, and has a carrier. */
  isRunning: boolean;
  /** Each with its prefix length. */
  addresses: string[];
  /** The other end of a veth pair. */
  peer?: string;
  /** On a link that the agent relays: the device in the middle that faces this one. `peer` is then the far end. */
  relayedBy?: string;
  /** The Linux bridge that it is a port of. */
  master?: string;
  /** What its queueing disciplines do to the frames that it sends. The delay includes the jitter. */
  shape?: LinkShape;
}

export interface FoundBridge {
  name: string;
  dpid: string;
  /** `system` is Open vSwitch's kernel datapath, and `netdev` its userspace one. `linux` is a Linux bridge. */
  datapath: string;
  standalone: boolean;
  /** Where it looks for its controllers: `tcp:127.0.0.1:6653`. */
  controllers: string[];
  /** The OpenFlow versions that it is limited to, such as `OpenFlow13`. Empty where it has the default ones. */
  protocols: string[];
  /** `type` is Open vSwitch's: empty for a plain device, `patch`, `internal`, `vxlan`. */
  ports: { port: number; name: string; type: string; device?: string; patchPeer?: string }[];
}

export interface FoundHost {
  name: string;
  /** The path to its network namespace. */
  namespace: string;
  devices: string[];
  /** Those of the main table, without the ones that an address implies. */
  routes: { to: string; via?: string; device: string }[];
  forwarding: boolean;
}
