import { decodeFrame } from '../packet/decode.ts';
import type { RecordedMessage } from './recording.ts';

/**
 * The time from which a controller must be given its `answer-timeout`, or undefined if it has kept no packet. A repeat
 * of a packet that it has never sent on needs no time of its own: the first has shown what becomes of it.
 */
export function findKeptSince(messages: RecordedMessage[]): number | undefined {
  const asked = messages.filter(({ kind }) => kind === 'packet-in');
  if (asked.length <= messages.length - asked.length) return undefined;
  // A controller may rewrite what it sends on, so after any packet-out a repeat is waited for as a new packet is.
  const lastAnswerMs = messages.findLast(({ kind }) => kind === 'packet-out')?.timeMs ?? -Infinity;
  const seen = new Set<string>();
  let sinceMs = lastAnswerMs;
  for (const { switch: name, inPort, frame, timeMs } of asked) {
    if (timeMs <= lastAnswerMs) continue;
    const key = [name, inPort, ...Object.values(decodeFrame(frame))].join();
    if (!seen.has(key)) sinceMs = timeMs;
    seen.add(key);
  }
  return Math.min(sinceMs, asked.at(-1)?.timeMs ?? sinceMs);
}
