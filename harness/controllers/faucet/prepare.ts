import { realpathSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { formatProblem, InputError, type Problem } from '../../../lib/input/problem.ts';
import { type Datapath, type FaucetPlan, matchDatapaths } from '../../../lib/scenario/controller/faucet.ts';
import type { DataPlane } from '../../../lib/topology/data-plane.ts';
import { LabError, withOutput } from '../../sandbox/lab-error.ts';
import { ensurePythonEnvironment, type PythonEnvironment } from '../python/environment.ts';
import { FAUCET_PACKAGES } from './packages.ts';

export interface PreparedFaucet extends FaucetPlan {
  environment: PythonEnvironment;
}

interface Options {
  warnings: string[];
  onProgress(line: string): void;
  signal?: AbortSignal;
}

/** What check_config.py prints. */
type Answer = { problem: Problem } | { datapaths: Datapath[]; warnings: Problem[] };

const CHECK_TIMEOUT_MS = 120_000;

/** Installs Faucet if need be, and has it read the config. Throws an InputError if that is bad, or does not fit the lab. */
export async function prepareFaucet(config: string, plane: DataPlane, options: Options): Promise<PreparedFaucet> {
  const environment = await ensurePythonEnvironment(FAUCET_PACKAGES, options);
  const script = fileURLToPath(new URL('check_config.py', import.meta.url));
  const { failed, stdout, stderr } = await execa(environment.python, ['-I', script, config], {
    cancelSignal: options.signal,
    timeout: CHECK_TIMEOUT_MS,
    reject: false,
  });
  options.signal?.throwIfAborted();
  if (failed) throw new LabError(withOutput(`Faucet could not check ${config}`, stderr));
  const answer: Answer = JSON.parse(stdout, (key, value) => (key === 'file' ? nameFile(value, config) : value));
  if ('problem' in answer) throw new InputError([answer.problem]);
  const { plan, warnings } = matchDatapaths(answer.datapaths, plane);
  options.warnings.push(...[...answer.warnings, ...warnings].map(formatProblem));
  return { ...plan, environment };
}

/** Faucet works with real paths, and the user knows the files by shorter ones. */
function nameFile(path: string, config: string): string {
  if (path === realpathSync(config)) return config;
  const near = relative('.', path);
  return near.startsWith('..') ? path : near;
}
