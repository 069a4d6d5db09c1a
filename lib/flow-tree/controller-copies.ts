import { isDiscoveryFrame } from '../packet/discovery.ts';
import type { ControllerAnswer, PacketIn, PacketOut } from './flow-tree.ts';

interface Held {
  packetIn: PacketIn;
  sinceMs: number;
}

/** Keeps the copies of one packet that the controller was sent and has not sent back, and notes what it did instead. */
export class ControllerCopies {
  readonly #held: Held[] = [];

  get count(): number {
    return this.#held.length;
  }

  add(packetIn: PacketIn, sinceMs: number): void {
    this.#held.push({ packetIn, sinceMs });
  }

  /** Takes a packet-out that holds the probe. */
  release(packetOut: PacketOut): void {
    const held = this.#find(packetOut);
    if (held === undefined) return;
    this.#held.splice(this.#held.indexOf(held), 1);
    const { outputs } = packetOut;
    held.packetIn.answer = outputs.length === 0 ? 'no-action' : outputs.includes('local') ? 'local' : 'packet-out';
  }

  /** Takes a packet-out that does not hold the probe. One that sends a packet answers it only by going back to its port. */
  noteOther(packetOut: PacketOut, frame: Uint8Array): void {
    // These leave by every port in turn, whatever the controller was sent.
    if (isDiscoveryFrame(frame)) return;
    const goesBack = ({ packetIn }: Held) =>
      packetIn.switch === packetOut.switch && packetOut.outputs.some((port) => port === packetIn.inPort);
    const fault = packetOut.outputs.length === 0 ? 'no-action' : frame.length > 0 ? undefined : 'no-data';
    const packetIn = (fault ? this.#find(packetOut) : this.#held.find(goesBack))?.packetIn;
    if (packetIn) packetIn.answer = fault ?? packetIn.answer ?? 'other-packet';
  }

  /** Ends the wait. `lastChangeMs` is when the controller last changed a table. */
  finish(lastChangeMs: number): void {
    for (const { packetIn, sinceMs } of this.#held) {
      const answer: ControllerAnswer = lastChangeMs > sinceMs ? 'rule' : 'nothing';
      packetIn.answer ??= answer;
    }
  }

  #find({ switch: name, inPort }: PacketOut): Held | undefined {
    return this.#held.find(
      ({ packetIn }) => packetIn.switch === name && (inPort === undefined || packetIn.inPort === inPort),
    );
  }
}
