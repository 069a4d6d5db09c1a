import { createHash } from 'node:crypto';
import { type FaultEvent, listDown, type Part } from './events.ts';

export interface Plan {
  /** The most parts that are down together, in a set or a sequence. */
  atOnce: number;
  sequences: number;
  length: number;
  seed: number;
}

/** How many trials a plan has, and how many events they hold. */
export function measurePlan(partCount: number, { atOnce, sequences, length }: Plan) {
  let [trials, events, sets] = [sequences, sequences * length, 1];
  for (let size = 1; size <= Math.min(atOnce, partCount); size++) {
    sets = Math.round((sets * (partCount - size + 1)) / size);
    trials += sets;
    events += sets * size;
  }
  return { trials, events };
}

/** The events of each trial: every set of faults, the smallest first, and then the sequences. */
export function* listTrials(parts: Part[], plan: Plan): Generator<FaultEvent[]> {
  for (let size = 1; size <= Math.min(plan.atOnce, parts.length); size++) {
    for (const set of listSets(parts, size)) yield set.map((part) => ({ part, up: false }));
  }
  for (let number = 0; number < plan.sequences; number++) yield drawSequence(parts, plan, number);
}

function* listSets(parts: Part[], size: number, start = 0): Generator<Part[]> {
  if (size === 0) return yield [];
  for (let at = start; at + size <= parts.length; at++) {
    for (const rest of listSets(parts, size - 1, at + 1)) yield [parts[at] as Part, ...rest];
  }
}

/** A sequence depends only on the seed and its number, so that it is the same on every machine and shard. */
function drawSequence(parts: Part[], { atOnce, length, seed }: Plan, number: number): FaultEvent[] {
  let drawn = 0;
  const pick = <T>(items: T[]) =>
    items[createHash('sha256').update(`${seed} ${number} ${drawn++}`).digest().readUInt32BE() % items.length] as T;
  const events: FaultEvent[] = [];
  while (events.length < length) {
    const down = listDown(events);
    const live = parts.filter((part) => !down.has(part));
    const controller = [...down].find(({ kind }) => kind === 'controller');
    const mayFail = down.size < atOnce && live.length > 0;
    if (controller && events.length === length - 1) {
      // Without this, what has happened since the controller went down would never be checked.
      events.push({ part: controller, up: true });
    } else if (down.size > 0 && (!mayFail || pick([true, false]))) {
      events.push({ part: pick([...down]), up: true });
    } else {
      // The kind is drawn first, since among many links the one controller would hardly ever fail.
      const kind = pick([...new Set(live.map((part) => part.kind))]);
      events.push({ part: pick(live.filter((part) => part.kind === kind)), up: false });
    }
  }
  return events;
}
