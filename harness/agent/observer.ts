import type { JourneyNote } from '../../lib/capture/capture.ts';
import { formatPort } from '../../lib/topology/data-plane.ts';
import type { LabPort } from '../sandbox/layout.ts';
import { CaptureFile } from './capture-file.ts';
import { type Captured, CaptureRing } from './capture-ring.ts';
import { keepTagged, keepUntagged } from './socket-filters.ts';

const PROBE_SLOTS = 1 << 16;
const TRAFFIC_SLOTS = 1 << 12;
/** The file holds every probe, and this many other frames. */
const MAX_TRAFFIC_FRAMES = 100_000;

/** Takes a frame seen on a port, and says whether the capture file must have it. */
export type FrameHandler = (portIndex: number, captured: Captured) => boolean;

/** Watches every switch port. Probes have a ring of their own, so that other traffic cannot crowd them out. */
export class Observer {
  readonly #probes = new CaptureRing(keepTagged(), PROBE_SLOTS);
  readonly #traffic = new CaptureRing(keepUntagged(), TRAFFIC_SLOTS);
  readonly #portIndexes: Map<number, number>;
  readonly #file: CaptureFile;
  #trafficCount = 0;
  #trafficDropCount = 0;

  constructor(ports: (LabPort & { deviceIndex: number })[], captureFile: string) {
    this.#portIndexes = new Map(ports.map(({ deviceIndex }, index) => [deviceIndex, index]));
    const interfaces = ports.map((port) => ({ name: formatPort(port), description: `to ${formatPort(port.peer)}` }));
    this.#file = new CaptureFile(captureFile, interfaces);
  }

  /** Passes on the frames of both rings in order of time. */
  drain(onTagged: FrameHandler, onUntagged: FrameHandler): void {
    // Untagged frames are read first, so that every tagged frame that came before one of them is read with it.
    const untagged: Captured[] = [];
    this.#traffic.drain((captured) => untagged.push({ ...captured, frame: Buffer.from(captured.frame) }));
    const takeUntagged: FrameHandler = (portIndex, captured) =>
      onUntagged(portIndex, captured) || ++this.#trafficCount <= MAX_TRAFFIC_FRAMES;
    let next = 0;
    const catchUp = (until?: Captured) => {
      for (let one = untagged[next]; one && !(until && isBefore(until, one)); one = untagged[++next])
        this.#record(one, takeUntagged);
    };
    this.#probes.drain((captured) => {
      if (next < untagged.length) catchUp(captured);
      this.#record(captured, onTagged);
    });
    catchUp();
    this.#file.flush();
  }

  /** Records what the frames do not show, so that `analyze` can give the same tree. */
  note(note: JourneyNote): void {
    if (note.isLost || note.isCut || note.untagged || note.packetIns.length > 0) this.#file.addNote(note);
  }

  /** Whether a probe's observation has been lost since this was last called. */
  takeOverflow(): boolean {
    return this.#probes.takeDropCount() > 0;
  }

  /** Whether an untagged frame has been lost since this was last called. */
  takeUntaggedOverflow(): boolean {
    const count = this.#traffic.takeDropCount();
    this.#trafficDropCount += count;
    return count > 0;
  }

  /** Counts the frames other than probes that the file lacks, and marks it if there are any. Call it once, last. */
  countOmitted(): number {
    this.takeUntaggedOverflow();
    const count = this.#trafficDropCount + Math.max(0, this.#trafficCount - MAX_TRAFFIC_FRAMES);
    if (count > 0) this.#file.mark('omitsTraffic');
    return count;
  }

  #record(captured: Captured, keep: FrameHandler): void {
    const interfaceIndex = this.#portIndexes.get(captured.deviceIndex);
    if (interfaceIndex === undefined || !keep(interfaceIndex, captured)) return;
    const { outgoing, seconds, nanoseconds, frame, wireBytes } = captured;
    this.#file.add({ interfaceIndex, outgoing, seconds, nanoseconds, frame, wireBytes });
  }
}

function isBefore(a: Captured, b: Captured): boolean {
  return (a.seconds - b.seconds || a.nanoseconds - b.nanoseconds) < 0;
}
