import type { JourneyNote } from '../../lib/capture/capture.ts';
import { formatPort } from '../../lib/topology/data-plane.ts';
import { isCaptured, type LabPort } from '../sandbox/layout.ts';
import { CaptureFile } from './capture-file.ts';
import type { HostStack } from './hosts/host-stack.ts';
import { type Captured, CaptureRing } from './kernel/capture-ring.ts';
import { inNamespace } from './kernel/libc.ts';
import { keepTagged, keepUntagged, limitToDevices } from './kernel/socket-filters.ts';

const PROBE_SLOTS = 1 << 16;
const TRAFFIC_SLOTS = 1 << 12;
const HOST_SLOTS = 1 << 12;
/** The file holds every probe, and this many other frames. */
const MAX_TRAFFIC_FRAMES = 100_000;

/** Takes a frame seen on a port, and says whether the capture file must have it. */
export type FrameHandler = (portIndex: number, captured: Captured) => boolean;

/** The rings of one namespace. Probes have their own, so that other traffic cannot crowd them out. */
interface Post {
  probes: CaptureRing;
  traffic?: CaptureRing;
  /** By the index of the device. */
  portIndexes: Map<number, number>;
}

/** Watches every switch port, and from inside their namespaces, the hosts that forward or have a link to a host. */
export class Observer {
  /** The nodes whose ports are watched. */
  readonly watched: Set<string>;
  readonly #ports: LabPort[];
  readonly #switches: Post;
  readonly #posts: Post[];
  readonly #file: CaptureFile;
  readonly #interfaceCount: number;
  #trafficCount = 0;
  #trafficDropCount = 0;

  /** `ports` are as `listAllPorts` gives them. `deviceIndexes` are those of the switches' ports. */
  constructor(
    ports: LabPort[],
    deviceIndexes: number[],
    hosts: Map<string, HostStack>,
    captureFile: string,
    isShared = false,
  ) {
    // The namespace of a running network also has the machine's own devices.
    const limit = (filter: Buffer) => (isShared ? limitToDevices(deviceIndexes, filter) : filter);
    this.#ports = ports;
    this.#switches = {
      probes: new CaptureRing(limit(keepTagged()), PROBE_SLOTS),
      traffic: new CaptureRing(limit(keepUntagged()), TRAFFIC_SLOTS),
      portIndexes: new Map(deviceIndexes.map((deviceIndex, index) => [deviceIndex, index])),
    };
    this.#posts = [this.#switches];
    this.watched = new Set(ports.filter(({ isOfHost }) => !isOfHost).map(({ node }) => node));
    const captured = ports.filter(isCaptured);
    for (const host of captured.flatMap(({ node }) => hosts.get(node) ?? [])) this.watchHost(host);
    const interfaces = captured.map((port) => ({ name: formatPort(port), description: `to ${formatPort(port.peer)}` }));
    this.#interfaceCount = interfaces.length;
    this.#file = new CaptureFile(captureFile, interfaces);
  }

  get watchesHosts(): boolean {
    return this.#posts.length > 1;
  }

  watchHost({ name, namespace, devices }: HostStack): void {
    if (this.watched.has(name)) return;
    this.watched.add(name);
    const own = [...this.#ports.entries()].filter(([, { node }]) => node === name);
    const portIndexes = new Map(own.map(([index, { device }]) => [devices.indexOf(device), index]));
    inNamespace(namespace, () => {
      const traffic = own.some(([, port]) => isCaptured(port))
        ? new CaptureRing(limitToDevices([...portIndexes.keys()], keepUntagged()), HOST_SLOTS)
        : undefined;
      this.#posts.push({
        probes: new CaptureRing(limitToDevices([...portIndexes.keys()], keepTagged()), HOST_SLOTS),
        traffic,
        portIndexes,
      });
    });
  }

  /** Passes on the frames of all rings in order of time. */
  drain(onTagged: FrameHandler, onUntagged: FrameHandler): void {
    const takeUntagged: FrameHandler = (portIndex, captured) =>
      portIndex < this.#interfaceCount &&
      (onUntagged(portIndex, captured) || ++this.#trafficCount <= MAX_TRAFFIC_FRAMES);
    // Untagged frames are read first, so that every tagged frame that came before one of them is read with it.
    const early: { post: Post; captured: Captured; keep: FrameHandler }[] = [];
    const read = (post: Post, ring: CaptureRing | undefined, keep: FrameHandler) =>
      ring?.drain((captured) =>
        early.push({ post, keep, captured: { ...captured, frame: Buffer.from(captured.frame) } }),
      );
    for (const post of this.#posts) read(post, post.traffic, takeUntagged);
    for (const post of this.#posts.slice(1)) read(post, post.probes, onTagged);
    if (this.watchesHosts) early.sort((a, b) => compareTimes(a.captured, b.captured));
    let next = 0;
    const catchUp = (until?: Captured) => {
      for (let one = early[next]; one && !(until && compareTimes(until, one.captured) < 0); one = early[++next])
        this.#record(one.post, one.captured, one.keep);
    };
    this.#switches.probes.drain((captured) => {
      if (next < early.length) catchUp(captured);
      this.#record(this.#switches, captured, onTagged);
    });
    catchUp();
    this.#file.flush();
  }

  /** Records what the frames do not show, so that `analyze` can give the same tree. */
  note(note: JourneyNote): void {
    if (note.isLost || note.isCut || note.untagged || note.hosts || note.packetIns.length > 0) this.#file.addNote(note);
  }

  /** Whether a probe's observation has been lost since this was last called. */
  takeOverflow(): boolean {
    return this.#posts.reduce((count, { probes }) => count + probes.takeDropCount(), 0) > 0;
  }

  /** Whether an untagged frame has been lost since this was last called. */
  takeUntaggedOverflow(): boolean {
    const count = this.#posts.reduce((sum, { traffic }) => sum + (traffic?.takeDropCount() ?? 0), 0);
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

  #record({ portIndexes }: Post, seen: Captured, keep: FrameHandler): void {
    const interfaceIndex = portIndexes.get(seen.deviceIndex);
    const captured = this.#ports[interfaceIndex ?? -1]?.isInternal ? { ...seen, outgoing: !seen.outgoing } : seen;
    if (interfaceIndex === undefined || !keep(interfaceIndex, captured) || interfaceIndex >= this.#interfaceCount)
      return;
    const { outgoing, seconds, nanoseconds, frame, wireBytes } = captured;
    this.#file.add({ interfaceIndex, outgoing, seconds, nanoseconds, frame, wireBytes });
  }
}

function compareTimes(a: Captured, b: Captured): number {
  return a.seconds - b.seconds || a.nanoseconds - b.nanoseconds;
}
