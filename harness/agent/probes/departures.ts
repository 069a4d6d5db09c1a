import { LabError } from '../../sandbox/lab-error.ts';
import { findHostPort, type Origin } from '../hosts/host-ports.ts';
import type { HostStack } from '../hosts/host-stack.ts';
import type { Injector } from './injector.ts';

export interface ProbeFrame {
  origin: Origin;
  id: number;
  byteCount: number;
}

export interface Departure {
  id: number;
  frame: Uint8Array;
  /** The node that it leaves from. */
  node: string;
  /** The frame is a replay that the agent puts on a link between switches. */
  isInjected: boolean;
  /** Sends the frame. Returns false if the link is down, so that nothing was sent. */
  send(): boolean;
}

/**
 * How probes go under a controller. One goes `alone`, or `hurried` if it may be left waiting for the controller. Several go
 * `by-rules`, and are then kept from the controller.
 */
export type Manner = 'alone' | 'hurried' | 'by-rules';

/** Finds the port that each probe leaves from. `frames` holds their frames end to end. */
export function planDepartures(
  probes: ProbeFrame[],
  frames: Buffer,
  stacks: Map<string, HostStack>,
  injector: Injector,
): Departure[] {
  const hosts = probes.map(({ origin }) => findHostPort(stacks, origin));
  const outside = probes.find(({ origin }) => typeof origin === 'string' && !stacks.has(origin));
  if (outside) throw new LabError(`${outside.origin} is outside the network, so no probe is sent from it`);
  const running = new Set([...new Set(hosts)].filter((host) => host?.isRunning()));
  let at = 0;
  return probes.map(({ origin, id, byteCount }, index) => {
    const frame = frames.subarray(at, at + byteCount);
    at += byteCount;
    const isInjected = typeof origin !== 'string' && hosts[index] === undefined;
    const send = () => {
      if (isInjected) injector.send(origin, frame);
      else if (!running.has(hosts[index])) return false;
      hosts[index]?.send(frame);
      return true;
    };
    return { id, frame, node: typeof origin === 'string' ? origin : origin.node, isInjected, send };
  });
}
