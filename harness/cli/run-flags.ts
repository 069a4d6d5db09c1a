import { InvalidArgumentError, Option } from 'commander';
import { parseDurationMs } from '../../lib/input/duration.ts';
import { formatCount, LIMITS } from '../../lib/input/limits.ts';
import { DRIVER_NAMES } from '../lab/drivers/driver.ts';
import { messageOf } from '../sandbox/lab-error.ts';

const MAX_COUNT = 10_000;

export function makeDriverOption(): Option {
  return new Option('--driver <name>', 'what wires the lab').choices(['auto', ...DRIVER_NAMES]).default('auto');
}

export function parseCount(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MAX_COUNT) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from 1 to ${formatCount(MAX_COUNT)}.`);
}

export function parseShard(text: string): { index: number; count: number } {
  const [, index = 0, count = 0] = /^(\d+)\/(\d+)$/.exec(text)?.map(Number) ?? [];
  if (index >= 1 && index <= count && count <= MAX_COUNT) return { index, count };
  throw new InvalidArgumentError(`Give I/N, as in 1/3, with I from 1 to N, and N at most ${formatCount(MAX_COUNT)}.`);
}

export function parsePattern(text: string): RegExp {
  try {
    return new RegExp(text);
  } catch (error) {
    throw new InvalidArgumentError(`${messageOf(error)}. Put \\ before a bracket to match it.`);
  }
}

export function parseTimeoutMs(text: string): number {
  const timeoutMs = parseDurationMs(text);
  if (timeoutMs >= 1 && timeoutMs <= LIMITS.durationMs) return timeoutMs;
  throw new InvalidArgumentError('Give a duration such as 500ms, 30s or 5m, from 1ms to 24 hours.');
}
