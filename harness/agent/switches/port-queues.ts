import { Netlink, readAttributes, words } from '../kernel/netlink.ts';

const GET_QDISCS = 38;
const INGRESS_PARENT = 0xfffffff1;
/** Other traffic can keep a queue from ever being empty, but no one frame is taken to wait in it for longer. */
const QUEUED_MS = 3000;

interface QueuedPort {
  node: string;
  deviceIndex: number;
  isInternal?: boolean;
}

/**
 * The queueing disciplines that a user has put on switch ports, as with `tc`. A capture sees a frame only after its
 * port's queue, so a frame that waits there or is lost there looks as if the switch had dropped it.
 */
export class PortQueues {
  readonly #netlink = new Netlink();
  readonly #ports: QueuedPort[];
  #queues: { node: string; drops: number; length: number }[] | undefined;

  constructor(ports: QueuedPort[]) {
    this.#ports = ports;
  }

  /** How much longer a frame may take to appear. */
  graceMs(): number {
    return this.#read().some(({ length }) => length > 0) ? QUEUED_MS : 0;
  }

  /** Counts at every port of the switch that has this one. */
  countDrops(portIndex: number): number {
    const name = this.#ports[portIndex]?.node;
    return this.#read().reduce((sum, { node, drops }) => sum + (node === name ? drops : 0), 0);
  }

  countAllDrops(): number {
    return this.#read().reduce((sum, { drops }) => sum + drops, 0);
  }

  /** One reading serves all the calls that are made together. */
  #read() {
    if (this.#queues) return this.#queues;
    queueMicrotask(() => (this.#queues = undefined));
    const ports = new Map(this.#ports.map((port) => [port.deviceIndex, port]));
    this.#queues = this.#netlink.dump(GET_QDISCS, words(0, 0, 0, 0, 0)).flatMap((body) => {
      const { node, isInternal } = ports.get(body.readInt32LE(4)) ?? {};
      // What enters an internal port's device has left the switch, and flowtree's own filter ends probes there.
      if (isInternal && body.readUInt32LE(12) === INGRESS_PARENT) return [];
      // Attribute 3 is a struct tc_stats.
      const stats = readAttributes(body, 20).get(3);
      return node && stats ? [{ node, drops: stats.readUInt32LE(12), length: stats.readUInt32LE(28) }] : [];
    });
    return this.#queues;
  }
}
