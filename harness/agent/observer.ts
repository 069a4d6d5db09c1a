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

/** Takes a tagged frame seen on a port, and says whether it belongs in the capture file. */
export type TaggedHandler = (portIndex: number, captured: Captured) => boolean;

/** Watches every switch port. Probes have a ring of their own, so that other traffic cannot crowd them out. */
export class Observer {
  readonly #probes = new CaptureRing(keepTagged(), PROBE_SLOTS);
  readonly #traffic = new CaptureRing(keepUntagged(), TRAFFIC_SLOTS);
  readonly #portIndexes: Map<number, number>;
  readonly #file: CaptureFile;
  #trafficCount = 0;

  constructor(ports: (LabPort & { deviceIndex: number })[], captureFile: string) {
    this.#portIndexes = new Map(ports.map(({ deviceIndex }, index) => [deviceIndex, index]));
    const interfaces = ports.map((port) => ({ name: formatPort(port), description: `to ${formatPort(port.peer)}` }));
    this.#file = new CaptureFile(captureFile, interfaces);
  }

  drain(onTagged: TaggedHandler): void {
    this.#record(this.#probes, onTagged);
    this.#record(this.#traffic, () => ++this.#trafficCount <= MAX_TRAFFIC_FRAMES);
    this.#file.flush();
  }

  /** Records what the frames do not show, so that `analyze` can give the same tree. */
  note(note: JourneyNote): void {
    if (note.isLost || note.isCut || note.packetIns.length > 0) this.#file.addNote(note);
  }

  /** Whether a probe's observation has been lost since this was last called. */
  takeOverflow(): boolean {
    return this.#probes.takeDropCount() > 0;
  }

  /** Counts the frames other than probes that the file lacks, and marks it if there are any. Call it once, last. */
  countOmitted(): number {
    const count = this.#traffic.takeDropCount() + Math.max(0, this.#trafficCount - MAX_TRAFFIC_FRAMES);
    if (count > 0) this.#file.mark('omitsTraffic');
    return count;
  }

  #record(ring: CaptureRing, keep: TaggedHandler): void {
    ring.drain((captured) => {
      const interfaceIndex = this.#portIndexes.get(captured.deviceIndex);
      if (interfaceIndex === undefined || !keep(interfaceIndex, captured)) return;
      const { outgoing, seconds, nanoseconds, frame, wireBytes } = captured;
      this.#file.add({ interfaceIndex, outgoing, seconds, nanoseconds, frame, wireBytes });
    });
  }
}
