import type { Link } from '../../lib/topology/data-plane.ts';
import { pollUntil } from '../sandbox/wait.ts';
import { type LabParts, listTrafficForwarders } from './forwarders.ts';
import { awaitJourneyEnd } from './journey-end.ts';

/** Traffic that never stops, such as a ping in the background, is no error: the step goes on after this. */
const SETTLE_TIMEOUT_MS = 2000;
/** An external controller never says that it is done, so its first rules count as installed after this quiet time. */
const RULES_QUIET_MS = 200;

/** Resolves once the switches and the controller have acted on all that has happened so far. */
export async function settle(parts: LabParts, timeoutMs = SETTLE_TIMEOUT_MS): Promise<void> {
  await awaitJourneyEnd(listTrafficForwarders(parts, timeoutMs), () => parts.tap?.tally.messageCount ?? 0, {
    totalMs: timeoutMs,
  });
}

/** Leaves exactly these switches connected. False if the controller's first rules never stopped changing. */
export async function connectController(parts: LabParts, names: string[], timeoutMs: number): Promise<boolean> {
  const { tap } = parts;
  if (!(await tap?.connect(names, timeoutMs))) return true;
  if (tap?.answerTimeoutMs !== undefined) return awaitQuietRules(parts, timeoutMs);
  await settle(parts, timeoutMs);
  return true;
}

/** If an external controller looks for links, waits until it has found these and acted on them. Returns warnings. */
export async function awaitDiscovery(parts: LabParts, links: Link[], timeoutMs: number): Promise<string[]> {
  const { tap } = parts;
  if (tap?.answerTimeoutMs === undefined) return [];
  const warnings = await tap.discovery.awaitLinks(links, tap.answerTimeoutMs, timeoutMs);
  if (warnings) await awaitQuietRules(parts, tap.answerTimeoutMs);
  return warnings ?? [];
}

/** Waits until an external controller has stopped changing rules. False if it never does. */
export async function awaitQuietRules(parts: LabParts, timeoutMs: number): Promise<boolean> {
  const { tap } = parts;
  // On a busy machine the controller may be far behind, and its silence means nothing until it has caught up.
  await settle(parts);
  const caughtUpMs = performance.now();
  const isQuiet = async () => {
    await settle(parts);
    return Math.min(tap?.tally.unchangedMs ?? Infinity, performance.now() - caughtUpMs) >= RULES_QUIET_MS;
  };
  return pollUntil(isQuiet, { timeoutMs });
}
