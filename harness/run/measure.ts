import type { MessageCounts, Metrics } from '../../lib/metrics/metrics.ts';
import type { RunningLab } from '../lab/lab.ts';
import type { StepContext } from '../steps/performer.ts';

const NO_MESSAGES: MessageCounts = { packetIns: 0, packetOuts: 0, flowMods: 0 };

/** The messages between the switches and the controller so far. A running network's do not pass through the tap. */
export async function countMessages(lab: RunningLab): Promise<MessageCounts | undefined> {
  if (lab.attachment) return undefined;
  return (lab.controller && (await lab.agent('countMessages'))) ?? NO_MESSAGES;
}

/** The messages since `before`, and the rules that the switches hold now. */
export async function countSince(
  { lab, explainer }: Pick<StepContext, 'lab' | 'explainer'>,
  before = NO_MESSAGES,
): Promise<Metrics> {
  const [now, rules] = await Promise.all([countMessages(lab), explainer.reader.countRules()]);
  if (now === undefined) return { rules };
  return {
    packetIns: now.packetIns - before.packetIns,
    packetOuts: now.packetOuts - before.packetOuts,
    flowMods: now.flowMods - before.flowMods,
    rules,
  };
}
