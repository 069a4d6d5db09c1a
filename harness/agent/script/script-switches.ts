import { PortQueues } from '../switches/port-queues.ts';
import { SwitchDaemon } from '../switches/switch-daemon.ts';

/** The lab's switches under a script, which may have run `tc` on their ports. */
export class ScriptSwitches extends SwitchDaemon {
  readonly #queues: PortQueues;
  #graceMs = 0;

  constructor(ports: { node: string; device: string; deviceIndex: number }[]) {
    super(ports);
    this.#queues = new PortQueues(ports);
  }

  /** The queues are read before the capture is, so a frame that leaves one just then is still seen in this round. */
  override async flush(): Promise<void> {
    await super.flush();
    this.#graceMs = this.#queues.graceMs();
  }

  graceMs(): number {
    return this.#graceMs;
  }

  override countOverflows(portIndex: number): number {
    return super.countOverflows(portIndex) + this.#queues.countDrops(portIndex);
  }
}
