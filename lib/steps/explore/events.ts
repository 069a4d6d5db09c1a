import type { Link } from '../../topology/data-plane.ts';

/** What can fail. `name` is as a step takes it: `s1:2 -- s2:2`, `s1`, or nothing for the controller. */
export type Part = { kind: 'link'; name: string; link: Link } | { kind: 'switch' | 'controller'; name: string };

/** A fault or a repair. Parts are compared by identity. */
export interface FaultEvent {
  part: Part;
  up: boolean;
}

export function nameStep({ part, up }: FaultEvent): string {
  return `${part.kind}-${up ? 'up' : 'down'}`;
}

/** The title of its step: `link-down s1:2 -- s2:2`. */
export function formatEvent(event: FaultEvent): string {
  return `${nameStep(event)} ${event.part.name}`.trim();
}

/** The parts that are down after all of these events. */
export function listDown(events: FaultEvent[]): Set<Part> {
  const down = new Set<Part>();
  for (const { part, up } of events) down[up ? 'delete' : 'add'](part);
  return down;
}

/**
 * Whether the checks run after the last of these events. No app can answer a change that it cannot see, so one that
 * comes while the controller is down is checked only when the controller is back.
 */
export function isChecked(events: FaultEvent[]): boolean {
  return events.at(-1)?.part.kind === 'controller' || ![...listDown(events)].some(({ kind }) => kind === 'controller');
}
