import { InputError, type Problem } from '../../lib/input/problem.ts';
import { readScenarios } from '../../lib/scenario/read-scenario.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import { diskFiles } from './disk-files.ts';
import { findScenarioFiles } from './find-scenario-files.ts';

/**
 * The scenarios of these files and folders. Throws one InputError with the problems of every file, or a UsageError
 * when a path is missing or there is no scenario.
 */
export function loadScenarios(paths: string[]): Scenario[] {
  const problems: Problem[] = [];
  const scenarios = findScenarioFiles(paths).flatMap((file) => {
    try {
      return readScenarios(file, diskFiles);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push(...error.problems);
      return [];
    }
  });
  if (problems.length > 0) throw new InputError(problems);
  return scenarios;
}
