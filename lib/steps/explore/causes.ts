import type { ProbeReport } from '../probe/result.ts';
import { type FaultEvent, formatEvent, listDown, nameStep, type Part } from './events.ts';

/** Events, and how a check failed after the last of them. */
export interface Failing {
  events: FaultEvent[];
  symptom: string;
}

const LEAK = /^(reaches: should not|isolated:|avoids:|via: delivered|answered:|outcome: expected dropped)/;

/** How a check failed, apart from where: `loop`, `leak`, or the first key of `expect` that did not hold. */
export function nameSymptom(failures: string[], trees: ProbeReport[]): string {
  const failing = trees.filter((tree) => tree.failures.length > 0);
  const all = [...failures, ...failing.flatMap((tree) => tree.failures)];
  if (failing.some(({ outcome }) => outcome === 'loop')) return 'loop';
  if (all.some((failure) => LEAK.test(failure))) return 'leak';
  return all.flatMap((failure) => /^[a-z-]+(?=:)/.exec(failure) ?? []).sort()[0] ?? 'failed';
}

/**
 * Shrunk failures with the same key have the same cause. With only faults, the cause is those very parts, in any order.
 * One that needs a repair is about what an app remembers, and is the same whichever link or switch shows it.
 */
export function keyCause({ events, symptom }: Failing): string {
  if (!events.some(({ up }) => up)) return events.map(formatEvent).sort().join(', ');
  const parts = [...new Set(events.map(({ part }) => part))];
  return `${events.map((event) => `${nameStep(event)} #${parts.indexOf(event.part) + 1}`).join(', ')}: ${symptom}`;
}

/** Whether a failure holds a known cause that its last event completes, so that it need not be shrunk. */
export function isExplainedBy(failing: Failing, cause: Failing): boolean {
  const last = failing.events.at(-1);
  if (last === undefined || failing.symptom !== cause.symptom) return false;
  if (cause.events.some(({ up }) => up)) return endsLike(failing.events, cause.events, new Map());
  const down = listDown(failing.events);
  return cause.events.some(({ part }) => part === last.part) && cause.events.every(({ part }) => down.has(part));
}

/** Whether the last events match, and the rest of the pattern comes before in order. `roles` maps its parts to others. */
function endsLike(events: FaultEvent[], pattern: FaultEvent[], roles: Map<Part, Part>): boolean {
  const [event, wanted] = [events.at(-1), pattern.at(-1)];
  if (!event || !wanted || nameStep(event) !== nameStep(wanted)) return false;
  const fits = roles.has(wanted.part)
    ? roles.get(wanted.part) === event.part
    : ![...roles.values()].includes(event.part);
  if (!fits || pattern.length === 1) return fits;
  const known = new Map(roles).set(wanted.part, event.part);
  const rest = pattern.slice(0, -1);
  const before = events.slice(0, -1);
  // Only the latest event that fits is tried. That keeps the search short, and a miss only costs a shrink.
  const next = rest.at(-1) as FaultEvent;
  const at = before.findLastIndex((one) => endsLike([one], [next], known));
  return endsLike(before.slice(0, at + 1), rest, known);
}
