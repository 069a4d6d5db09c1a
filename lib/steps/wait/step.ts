import { readDurationMs } from '../../input/duration.ts';
import { duration } from '../../input/scalars.ts';
import { defineStep } from '../step-definition.ts';

export const wait = defineStep({
  keys: duration.describe('Pause, as in 500ms, 2s or 1m.'),
  read: (value, { problems }) => ({ durationMs: readDurationMs(value, problems) ?? 0 }),
  title: ({ durationMs }) => `${durationMs / 1000}s`,
  checksLiveLab: false,
});
