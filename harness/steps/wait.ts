import { setTimeout as sleep } from 'node:timers/promises';
import type { Performer } from './performer.ts';

export const wait: Performer<'wait'> = async ({ durationMs }, { lab }) => {
  await sleep(durationMs, undefined, { signal: lab.sandbox.signal });
  return {};
};
