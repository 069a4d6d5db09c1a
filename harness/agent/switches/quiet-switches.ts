import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { LabError } from '../../sandbox/lab-error.ts';
import { type LabPort, type LabSwitch, OVS_DIR } from '../../sandbox/layout.ts';
import { withDeadline } from '../../sandbox/wait.ts';
import { PortQueues } from './port-queues.ts';
import { StormStopper } from './storm-stopper.ts';
import type { Switches } from './switch-daemon.ts';

const ROUND_MS = 5;
const ANSWER_TIMEOUT_MS = 30_000;

/**
 * Switches whose insides flowtree cannot see: those of a running network, on any datapath, and Linux bridges. They count
 * as done with a probe once nothing of it has been seen for `quietMs`.
 */
export class QuietSwitches implements Switches {
  readonly #ports: (LabPort & { deviceIndex: number })[];
  readonly #bridge: string | undefined;
  readonly #quietMs: number;
  readonly #stopper: StormStopper;
  readonly #queues: PortQueues;

  constructor(ports: (LabPort & { deviceIndex: number })[], switches: LabSwitch[], nonce: number, quietMs: number) {
    this.#ports = ports;
    this.#bridge = switches.find(({ protocols }) => protocols?.length !== 0)?.id;
    this.#quietMs = quietMs;
    this.#queues = new PortQueues(ports);
    this.#stopper = new StormStopper(nonce);
  }

  graceMs(): number {
    return this.#quietMs + this.#queues.graceMs();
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

  countOverflows(portIndex: number): number {
    return this.#queues.countDrops(portIndex);
  }

  countAllOverflows(): number {
    return this.#queues.countAllDrops();
  }

  hide(_portIndexes: number[], probeIds: number[]): void {
    this.#stopper.stop(this.#ports, probeIds);
  }

  /** The switches are the user's, and stay. */
  async dismantle(): Promise<void> {}
}
