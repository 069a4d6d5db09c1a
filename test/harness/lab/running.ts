import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { stringify } from 'yaml';
import { waitFor } from '../../../harness/sandbox/wait.ts';
import { flowtree, makeFolder } from '../cli/flowtree.ts';

export const ROOT = new URL('../../..', import.meta.url).pathname;

/** Tests that wiring bears on use Mininet, and the rest the quicker `direct`. FLOWTREE_TEST_DRIVER names one for all. */
const TESTS_OF_WIRING = /\/(containers\/.*|sealing|faults|shaping|basics|steps|paper|docs)\.test\.ts$/;
export const DRIVER =
  process.env.FLOWTREE_TEST_DRIVER ?? (TESTS_OF_WIRING.test(process.argv[1]) ? 'mininet' : 'direct');

/** h1 - s1 - s2 - h2, forwarding both ways. */
export const PAIR = {
  topology: { generate: 'linear', size: 2 },
  rules: {
    s1: ['in_port=1,actions=output:3', 'in_port=3,actions=output:1'],
    s2: ['in_port=1,actions=output:2', 'in_port=2,actions=output:1'],
  },
};

/** A step that holds the run until `release()` is called. */
export const HOLD = { exec: { on: 'h1', command: 'touch held; until [ -e released ]; do sleep 0.02; done' } };

/** Starts `flowtree run` on a scenario given as an object, as text, or as a list of paths. */
export function start(scenario, { files = {}, args = [], env = {}, ...options } = {}) {
  const isPaths = Array.isArray(scenario);
  const text = typeof scenario === 'string' ? scenario : stringify(scenario);
  const folder = makeFolder(isPaths ? files : { 'lab.yaml': text, ...files });
  const mark = randomUUID();
  const paths = isPaths ? scenario : ['lab.yaml'];
  const subprocess = flowtree(['run', ...paths, '--out', 'out', '--driver', DRIVER, ...args], {
    cwd: folder,
    env: { ...env, FLOWTREE_TEST_MARK: mark },
    ...options,
  });
  const seen = new Map();
  const listProcesses = () => {
    const all = readProcesses();
    const ours = all.filter(({ environment, key }) => environment.includes(mark) || seen.has(key));
    for (const { pid } of ours) ours.push(...all.filter((other) => other.parent === pid && !ours.includes(other)));
    for (const found of ours) seen.set(found.key, found);
    return ours;
  };
  const ended = subprocess.then((result) => {
    const file = join(folder, 'out/report.json');
    const report = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
    const first = report?.scenarios[0];
    const artifact = (name) => join(folder, 'out', first.folder, name);
    const output = `${result.stdout}\n${result.stderr}`;
    return { ...result, output, folder, report, scenario: first, probes: first?.probes, artifact };
  });
  const held = () => waitFor('the held step', () => existsSync(join(folder, 'held')), { timeoutMs: 100_000 });
  return { subprocess, folder, ended, held, listProcesses };
}

export function run(scenario, options = {}) {
  return start(scenario, options).ended;
}

export async function pass(scenario, options = {}) {
  const result = await run(scenario, options);
  assert.is(result.exitCode, 0, result.output);
  return result;
}

export const showPaths = ({ paths }) => paths.map((path) => path.join(' '));

function readProcesses() {
  return readdirSync('/proc').flatMap((name) => {
    try {
      const [, command, rest] = /\((.*)\) (.*)/s.exec(readFileSync(`/proc/${Number(name)}/stat`, 'utf8'));
      const fields = rest.split(' ');
      if (fields[0] === 'Z') return [];
      const [environment, commandLine] = ['environ', 'cmdline'].map((file) =>
        readFileSync(`/proc/${name}/${file}`, 'utf8'),
      );
      return {
        pid: Number(name),
        parent: Number(fields[1]),
        key: `${name} ${fields[19]}`,
        command,
        environment,
        commandLine,
      };
    } catch {
      return [];
    }
  });
}
