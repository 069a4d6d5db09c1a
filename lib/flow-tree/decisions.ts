import { frameKey } from '../packet/decode.ts';
import type { Observation } from './flow-tree.ts';

/** A header coming in by a port: all that a switch's decision depends on, by the paper's assumption 4. */
export type Arrival = Pick<Observation, 'switch' | 'port' | 'frame'>;

/** What a switch did with one arrival, replayed alone. */
export interface Decision {
  outputs: { port: number; frame: Uint8Array }[];
  toController: boolean;
}

/** Decisions by `keyArrival`. Null means that there is none, as where a replay would change the switch's state. */
export type Decisions = Map<string, Decision | null>;

export function keyArrival({ switch: name, port, frame }: Arrival): string {
  return `${port} ${name}\0${frameKey(frame)}`;
}

/** Reads a switch's decision from the observations of one replay. */
export function readDecision(observations: Observation[], toController: boolean): Decision {
  // An output that has lost its tag is not kept from the next switch, whose own outputs are no part of this decision.
  const all = observations.filter(({ direction }) => direction === 'egress');
  const egresses = all.filter((one) => one.switch === all[0]?.switch);
  return { outputs: egresses.sort((a, b) => a.port - b.port), toController };
}
