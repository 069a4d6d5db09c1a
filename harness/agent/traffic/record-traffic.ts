import type { Exchange, ExchangeResult, Recording } from '../../../lib/traffic/recording.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import type { HostStack } from '../hosts/host-stack.ts';
import type { AgentParts } from '../parts.ts';
import { settle } from '../settle.ts';
import { ExchangeTurns } from './exchange-turns.ts';
import { Exchanges, type Pace } from './exchanges.ts';
import { TrafficRecorder } from './traffic-recorder.ts';

/** Makes real pings or connections. Their packets are returned if `tracesAll`, or if one gets no answer. */
export async function recordExchanges(
  parts: AgentParts,
  hosts: Map<string, HostStack>,
  { list, pace, tracesAll }: { list: Exchange[]; pace: Pace; tracesAll: boolean },
  refreshHosts: () => Promise<unknown>,
): Promise<{ results: ExchangeResult[]; recording?: Recording }> {
  const { tracker, tap } = parts;
  const exchanges = new Exchanges(list, hosts);
  const turns = new ExchangeTurns(tap, list[0]?.protocol === 'icmp');
  try {
    startRecording(parts);
    await exchanges.run(pace, turns, () => settle(parts));
    const { results } = exchanges;
    const isSilent = results.some(({ isAnswered }) => !isAnswered);
    if (!isSilent && !tracesAll) return { results };
    await refreshHosts();
    const recording = await tracker.recorder?.finish(isSilent, () => exchanges.poll());
    if (isSilent) turns.checkSilence();
    return { results, recording };
  } finally {
    tracker.recorder = undefined;
    exchanges.close();
  }
}

/** Starts to keep what is seen of packets with no tag. */
export function startRecording(parts: AgentParts): void {
  parts.tracker.drain();
  parts.tracker.recorder = new TrafficRecorder(parts, () => parts.tracker.drain());
}

/** Waits until those packets have stopped moving, and returns what was seen. */
export async function finishRecording({ tracker }: AgentParts): Promise<Recording> {
  const recording = await tracker.recorder?.finish(true);
  tracker.recorder = undefined;
  if (recording === undefined) throw new LabError('the agent is not recording');
  return recording;
}
