import { pollUntil } from '../sandbox/wait.ts';
import type { ControlTap } from './control-tap.ts';
import type { Shaper } from './shaper.ts';
import type { SwitchDaemon } from './switch-daemon.ts';

/** Traffic that never stops, such as a ping in the background, is no error: the step goes on after this. */
const BUSY_TIMEOUT_MS = 2000;
/** Someone else's controller gives no sign of being done, so its first rules count as in after this much quiet. */
const RULES_QUIET_MS = 200;

/** What can move a packet. */
interface Movers {
  daemon: SwitchDaemon;
  tap?: ControlTap;
  shaper?: Shaper;
}

/** Resolves once the switches, and the controller if there is one, have acted on all that has happened so far. */
export async function settle({ daemon, tap, shaper }: Movers, timeoutMs = BUSY_TIMEOUT_MS): Promise<void> {
  const endMs = performance.now() + timeoutMs;
  for (let quietRounds = 0, rounds = 0; quietRounds < 2; rounds++) {
    // Rounds are slow in a large lab, and an answer to an answer takes several.
    if (rounds >= 20 && performance.now() > endMs) return;
    const countBefore = tap?.messageCount;
    await tap?.flush();
    shaper?.pump();
    const wereOnLinks = shaper?.isEmpty === false;
    if (wereOnLinks) await pollUntil(() => shaper.isEmpty, { timeoutMs: endMs - performance.now() });
    const wereRead = !wereOnLinks && (tap === undefined || !daemon.hasAnyWaiting());
    await daemon.turn();
    quietRounds = wereRead && tap?.messageCount === countBefore ? quietRounds + 1 : 0;
  }
}

/** Waits for the rules that a controller installs when switches connect. False if they never stopped changing. */
export async function awaitFirstRules(movers: Movers & { tap: ControlTap }, sinceMs: number, timeoutMs: number) {
  const { tap } = movers;
  const { answerTimeoutMs } = tap.settings;
  if (answerTimeoutMs === undefined) {
    await settle(movers, timeoutMs);
    return true;
  }
  let hasEchoed = false;
  void tap.flushSide('controller').then(() => {
    hasEchoed = true;
  });
  const hasRules = () => !tap.needsRules() || tap.lastTableChangeMs > sinceMs;
  await pollUntil(() => hasEchoed && hasRules(), { timeoutMs: answerTimeoutMs });
  tap.answersEchoes = hasEchoed;
  const isQuiet = async () => {
    await settle(movers);
    return performance.now() - Math.max(tap.lastHandshakeMs, tap.lastTableChangeMs) >= RULES_QUIET_MS;
  };
  return pollUntil(isQuiet, { timeoutMs });
}
