import { formatPort, type Port } from '../../../lib/topology/data-plane.ts';
import { type LabPort, type Layout, listAllPorts } from '../../sandbox/layout.ts';
import { readClockMs } from '../../sandbox/wait.ts';
import type { Devices } from '../kernel/devices.ts';
import type { JourneyRecorder } from '../probes/journey-recorder.ts';

/** Tells the copies that a link lost by going down, which are the network's loss, from those that flowtree lost. */
export class LinkLosses {
  readonly #devices: Devices;
  readonly #ports: LabPort[];
  /** For each end of a link: those of the link's devices that are in the agent's namespace. */
  readonly #ends = new Map<string, string[]>();
  readonly #changedMs = new Map<string, number>();

  constructor(layout: Layout, devices: Devices) {
    this.#devices = devices;
    this.#ports = listAllPorts(layout);
    const ofSwitches = new Set(layout.ports.map(formatPort));
    const relays = new Map(layout.relays.map(({ link, sides }) => [link, sides]));
    for (const [index, [a, b]] of layout.links.entries()) {
      const own = [...[a, b].filter((end) => ofSwitches.has(formatPort(end))), ...(relays.get(index) ?? [])];
      const names = own.map(({ device }) => device);
      for (const end of [a, b]) this.#ends.set(formatPort(end), names);
    }
  }

  /** To be called once devices have gone up or down. */
  noteChange(devices: string[]): void {
    for (const device of devices) this.#changedMs.set(device, readClockMs());
  }

  /** Marks as lost the copies that have not crossed a link which has been down at some time since `sentMs`. */
  addLosses(journey: JourneyRecorder, source: Port, sentMs: number): void {
    const { sightings, losses } = journey.record;
    const wasDown = (end: Port) =>
      this.#ends
        .get(formatPort(end))
        ?.some((device) => (this.#changedMs.get(device) ?? 0) >= sentMs || !this.#devices.isRunning(device));
    if (sightings.length === 0) {
      if (wasDown(source)) journey.cancelDeparture();
      return;
    }
    const awaited = new Map<string, number>();
    const count = (to: Port, change: number) =>
      awaited.set(formatPort(to), (awaited.get(formatPort(to)) ?? 0) + change);
    for (let at = 0; at < sightings.length; at += 4) {
      const port = this.#ports[sightings[at] ?? 0] as LabPort;
      if (!sightings[at + 1]) count(port, -1);
      else if (port.isOfHost ? port.facesHost : !port.facesHost) count(port.peer, 1);
    }
    for (const to of losses) count(to, -1);
    for (const port of this.#ports) {
      for (let left = awaited.get(formatPort(port)) ?? 0; left > 0 && wasDown(port); left--) {
        journey.addLoss({ node: port.node, port: port.port }, true, true);
      }
    }
  }
}
