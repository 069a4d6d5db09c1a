import { LabError } from '../../sandbox/lab-error.ts';
import { listProbeForwarders } from '../forwarders.ts';
import { awaitJourneyEnd } from '../journey-end.ts';
import type { AgentParts } from '../parts.ts';
import type { Departure, Manner } from './departures.ts';
import type { JourneyRecord } from './journey-recorder.ts';

/** How long a queue that holds a probe may stay busy with other traffic. */
const BUSY_TIMEOUT_MS = 10_000;

/** Sends probes, and follows them until nothing of them is left anywhere in the lab. */
export async function traceProbes(
  parts: AgentParts,
  departures: Departure[],
  rulesCut: boolean,
  manner?: Manner,
): Promise<JourneyRecord[]> {
  const { tracker, tap, shaper } = parts;
  const { countEvents } = tracker;
  parts.hosts.refresh();
  tracker.drain();
  const hasOverflowed = tracker.overflows.mark();
  shaper?.takeOverflow();
  const byId = new Map(departures.map(({ id, frame, isInjected }) => [id, tracker.open(frame, isInjected)]));
  const journeys = [...byId.values()];
  tracker.start(byId, { hasController: tap !== undefined, rulesCut, isByRules: manner === 'by-rules' });
  departures.forEach(({ node, send }, index) => {
    if (send()) journeys[index]?.addDeparture(node);
  });
  const awaitEnd = async (patienceMs?: number) => {
    const forwarders = listProbeForwarders(parts, journeys, tracker.unread, patienceMs);
    if (await awaitJourneyEnd(forwarders, countEvents, { backlogMs: BUSY_TIMEOUT_MS })) return;
    throw new LabError(
      'cannot tell where a probe ended: other traffic keeps the switches busy; it may be a storm, see capture.pcapng',
    );
  };
  const [first] = byId;
  if (first && tap?.answerTimeoutMs !== undefined && (manner === 'alone' || manner === 'hurried'))
    await tracker.ignored.follow(...first, tap, manner === 'hurried', { awaitEnd, countEvents });
  else await awaitEnd();
  // A switch drops the packet-ins that it has no room for, so one that was seen puts every probe in doubt.
  if (manner === 'by-rules' && journeys.some(({ record }) => record.packetIns.length > 0 || record.isCut))
    for (const { record } of journeys) record.isLost = true;
  const lastChangeMs = performance.now() - (tap?.tally.unchangedMs ?? Infinity);
  for (const journey of journeys) journey.withController.finish(lastChangeMs);
  const hasGap = hasOverflowed(tracker.finish()) || Boolean(shaper?.takeOverflow());
  return [...byId].map(([id, journey]) => tracker.close(id, journey, hasGap));
}
