import { stringify } from 'yaml';
import { readScenarios } from '../../lib/scenario/read-scenario.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import { diskFiles } from './disk-files.ts';

/** Reads a scenario that a command has made, as if it were in `file`. */
export function readMadeScenario(file: string, content: string | object): Scenario {
  const text = typeof content === 'string' ? content : stringify(content, { lineWidth: 0 });
  const read = (path: string) => (path === file ? Buffer.from(text) : diskFiles.read(path));
  return readScenarios(file, { ...diskFiles, read })[0] as Scenario;
}
