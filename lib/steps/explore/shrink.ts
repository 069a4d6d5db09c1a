import { type FaultEvent, formatEvent, isChecked, type Part } from './events.ts';

/** Runs events in a lab. Gives how many had happened when it failed in the same way, or nothing if it did not. */
type Attempt = (events: FaultEvent[]) => Promise<number | undefined>;

/** Gives failing events of which none can be left out, with at most `atOnce` parts down. */
export async function shrink(failing: FaultEvent[], atOnce: number, attempt: Attempt): Promise<FaultEvent[]> {
  const passed = new Set<string>();
  let events = failing;
  search: for (;;) {
    for (const candidate of listCandidates(events, atOnce)) {
      if (passed.has(keyEvents(candidate))) continue;
      const count = await attempt(candidate);
      // A trial is checked after each event, so it also answers for every start of itself that it got past.
      for (let end = 1; end < (count ?? candidate.length + 1); end++) passed.add(keyEvents(candidate.slice(0, end)));
      if (count === undefined) continue;
      events = candidate.slice(0, count);
      continue search;
    }
    return events;
  }
}

export function keyEvents(events: FaultEvent[]): string {
  return events.map(formatEvent).join('\n');
}

/** The likeliest comes first, since each costs a lab: only the part that changed last. Then each event is left out. */
function* listCandidates(events: FaultEvent[], atOnce: number): Generator<FaultEvent[]> {
  const last = events.at(-1);
  const own = events.filter(({ part }) => part === last?.part).slice(last?.up ? -2 : -1);
  // Without the last event it is a start of the trial, which has passed.
  const shorter = events.slice(0, -1).map((_, at) => events.toSpliced(at, 1));
  for (const candidate of [own, ...shorter]) {
    const tidied = tidyEvents(candidate, atOnce);
    if (tidied && tidied.length > 0 && tidied.length < events.length) yield tidied;
  }
}

/** Drops the events that change nothing, or that no check follows. Gives nothing if too many parts would be down. */
export function tidyEvents(events: FaultEvent[], atOnce: number): FaultEvent[] | undefined {
  const down = new Set<Part>();
  const kept: FaultEvent[] = [];
  for (const event of events) {
    if (down.has(event.part) !== event.up) continue;
    down[event.up ? 'delete' : 'add'](event.part);
    if (down.size > atOnce) return undefined;
    kept.push(event);
  }
  while (!isChecked(kept)) kept.pop();
  return kept;
}
