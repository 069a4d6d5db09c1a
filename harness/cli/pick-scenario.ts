import type { Scenario } from '../../lib/scenario/scenario.ts';
import { UsageError } from '../input/usage-error.ts';
import { tell } from './tell.ts';

/** Picks the scenario for a command that keeps one lab up. Of a matrix, that is the first run. */
export function pickScenario([scenario, ...others]: Scenario[], file: string, verb: 'open' | 'serve'): Scenario {
  if (scenario === undefined || others.some((other) => other.file !== scenario.file)) {
    throw new UsageError(`${file} holds several scenarios; name the one file to ${verb}`);
  }
  const doing = { open: 'opening', serve: 'serving' }[verb];
  if (others.length > 0) tell(`the matrix has ${others.length + 1} runs; ${doing} the first, ${scenario.name}`);
  return scenario;
}
