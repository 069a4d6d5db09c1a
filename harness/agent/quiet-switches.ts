import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { LabError } from '../sandbox/lab-error.ts';
import { type LabPort, type LabSwitch, OVS_DIR } from '../sandbox/layout.ts';
import { withDeadline } from '../sandbox/wait.ts';
import { Netlink, readAttributes, words } from './netlink.ts';
import { StormStopper } from './storm-stopper.ts';
import type { Switches } from './switch-daemon.ts';

const GET_QDISCS = 38;
const ROUND_MS = 5;
const ANSWER_TIMEOUT_MS = 30_000;
/** Other traffic can keep a queue from ever being empty, but no one frame is taken to wait in it for longer. */
const QUEUED_MS = 3000;

/**
 * Switches whose insides flowtree cannot see: those of a running network, on any datapath, and Linux bridges. They count
 * as done with a probe once nothing of it has been seen for `quietMs`.
 */
export class QuietSwitches implements Switches {
  readonly #netlink = new Netlink();
  readonly #ports: (LabPort & { deviceIndex: number })[];
  readonly #bridge: string | undefined;
  readonly #quietMs: number;
  readonly #stopper: StormStopper;
  #queues: { node: string; drops: number; length: number }[] | undefined;

  constructor(ports: (LabPort & { deviceIndex: number })[], switches: LabSwitch[], nonce: number, quietMs: number) {
    this.#ports = ports;
    this.#bridge = switches.find(({ protocols }) => protocols?.length !== 0)?.id;
    this.#quietMs = quietMs;
    this.#stopper = new StormStopper(nonce);
  }

  graceMs(): number {
    return this.#quietMs + (this.#readQueues().some(({ length }) => length > 0) ? QUEUED_MS : 0);
  }

  /** Silence means nothing while ovs-vswitchd is held up, since every datapath passes it the first packet of a flow. */
  async flush(): Promise<void> {
    await sleep(ROUND_MS);
    if (this.#bridge === undefined) return;
    const socket = connect(`${OVS_DIR}/${this.#bridge}.mgmt`);
    const greeted = new Promise((resolve, reject) => {
      socket.once('data', resolve).on('error', () => {});
      socket.once('close', () => reject(new LabError(`${this.#bridge} no longer answers; has the network stopped?`)));
    });
    await withDeadline('ovs-vswitchd', greeted, ANSWER_TIMEOUT_MS).finally(() => socket.destroy());
  }

  hasWaiting(): boolean {
    return false;
  }

  hasAnyWaiting(): boolean {
    return false;
  }

  /** A capture sees a frame only after its port's queue, so a loss there, as by netem, looks like the switch's drop. */
  countOverflows(portIndex: number): number {
    const name = this.#ports[portIndex]?.node;
    return this.#readQueues().reduce((sum, { node, drops }) => sum + (node === name ? drops : 0), 0);
  }

  countAllOverflows(): number {
    return this.#readQueues().reduce((sum, { drops }) => sum + drops, 0);
  }

  hide(_portIndexes: number[], probeIds: number[]): void {
    this.#stopper.stop(this.#ports, probeIds);
  }

  /** The switches are the user's, and stay. */
  async dismantle(): Promise<void> {}

  /** One reading serves all the calls that are made together. */
  #readQueues() {
    if (this.#queues) return this.#queues;
    queueMicrotask(() => (this.#queues = undefined));
    const nodes = new Map(this.#ports.map(({ deviceIndex, node }) => [deviceIndex, node]));
    this.#queues = this.#netlink.dump(GET_QDISCS, words(0, 0, 0, 0, 0)).flatMap((body) => {
      // Attribute 3 is a struct tc_stats.
      const [node, stats] = [nodes.get(body.readInt32LE(4)), readAttributes(body, 20).get(3)];
      return node && stats ? [{ node, drops: stats.readUInt32LE(12), length: stats.readUInt32LE(28) }] : [];
    });
    return this.#queues;
  }
}
