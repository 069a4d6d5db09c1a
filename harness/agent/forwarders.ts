import { pollUntil } from '../sandbox/wait.ts';
import type { ControlTap } from './control/control-tap.ts';
import type { ForwardingHosts } from './hosts/forwarding-hosts.ts';
import type { Forwarder } from './journey-end.ts';
import type { JourneyRecorder } from './probes/journey-recorder.ts';
import type { Shaper } from './shaper.ts';
import type { Switches } from './switches/switch-daemon.ts';

/** The parts of a lab that move packets. */
export interface LabParts {
  daemon: Switches;
  hosts: ForwardingHosts;
  tracker: { hasWaitingTraffic(): boolean };
  tap?: ControlTap;
  shaper?: Shaper;
}

/** How long the kernel may take to move a frame across a veth pair before the frame counts as lost. */
const LINK_GRACE_MS = 2000;
/** An external controller may follow one packet-out with more, or with a rule. */
const AFTER_PACKET_OUT_MS = 20;

/** Lists what may still hold a copy of these probes. `unreadPorts` may have one waiting in their receive queue. `patienceMs` replaces the controller's `answer-timeout`. */
export function listProbeForwarders(
  { daemon, hosts, tap, shaper }: LabParts,
  journeys: JourneyRecorder[],
  unreadPorts: Set<number>,
  patienceMs?: number,
): Forwarder[] {
  // The copies of a storm that has been stopped are discarded on purpose, so nobody waits for them.
  const any = (holds: (journey: JourneyRecorder) => boolean) => journeys.some((one) => !one.record.isCut && holds(one));
  const controller: Forwarder = {
    flush: async () => tap?.flush(),
    graceMs() {
      if (tap?.answerTimeoutMs === undefined) return 0;
      if (any(({ copies }) => copies.withController > 0)) return patienceMs ?? tap.answerTimeoutMs;
      return any(({ record }) => record.packetOuts.length > 0) ? AFTER_PACKET_OUT_MS : 0;
    },
  };
  const switches: Forwarder = {
    hasBacklog() {
      for (const port of unreadPorts) if (!daemon.hasWaiting(port)) unreadPorts.delete(port);
      return unreadPorts.size > 0;
    },
    graceMs: () => daemon.graceMs?.() ?? 0,
    flush: () => daemon.flush(),
  };
  const links: Forwarder = {
    flush: async () => shaper?.pump(),
    graceMs() {
      if (journeys.some(({ copies }) => copies.delayed > 0)) return Infinity;
      return any(({ copies }) => copies.onLinks !== 0) ? LINK_GRACE_MS : 0;
    },
  };
  const listVisits = () => journeys.flatMap(({ record, visits }) => (record.isCut || !visits ? [] : [visits]));
  return [hosts.asForwarder(listVisits), controller, switches, links];
}

/** Lists what may hold a packet that could still change a rule. Switch queues count only if there is a controller. */
export function listTrafficForwarders({ daemon, tap, shaper, tracker }: LabParts, timeoutMs: number): Forwarder[] {
  const endMs = performance.now() + timeoutMs;
  const areLinksEmpty = () => {
    shaper?.pump();
    return shaper?.isEmpty ?? true;
  };
  const links: Forwarder = {
    hasBacklog: () => !areLinksEmpty(),
    flush: async () => void (await pollUntil(areLinksEmpty, { timeoutMs: endMs - performance.now() })),
  };
  const switches: Forwarder = {
    hasBacklog: () => tap !== undefined && tracker.hasWaitingTraffic(),
    flush: () => daemon.flush(),
  };
  return [{ flush: async () => tap?.flush() }, links, switches];
}
