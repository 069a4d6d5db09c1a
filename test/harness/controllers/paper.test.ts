import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pass, ROOT, run, showPaths } from '../lab/running.ts';

const PAPER = join(ROOT, 'scenarios/paper');
const APPS = join(ROOT, 'harness/controllers/built-in/apps');

/** Runs the paper's scenarios under a copy of the app that lacks one statement. */
async function runWithout(statement: RegExp) {
  const source = readFileSync(join(APPS, 'reactive-forwarding.ts'), 'utf8');
  assert.match(source, statement);
  const files = { 'app.ts': source.replace(statement, '').replaceAll("from '.", `from '${APPS}/.`) };
  for (const name of readdirSync(PAPER)) {
    files[name] = readFileSync(join(PAPER, name), 'utf8').replace('app: reactive-forwarding', 'app: ./app.ts');
  }
  const { exitCode, report, output } = await run(['.'], { files });
  assert.is(exitCode, 1, output);
  return report.scenarios;
}

test("the paper's scenarios pass, with the figure's 7 paths over 11 links", async () => {
  const { report, probes, scenario } = await pass([PAPER]);
  assert.is(report.scenarios.length, 3);
  const paths = 's2 h2,s2 s3,s2 s4 h4,s2 s4 s3,s3 h3,s3 s2,s3 s4'.split(',').map((rest) => `h1 s1 ${rest}`);
  assert.equal([showPaths(probes[0]), probes[0].tree.length - 1, probes[0].ambiguous], [paths, 11, false]);
  assert.match(scenario.controller, 'a model');
});

test('without the ingress check, the flood is a storm', async () => {
  const scenarios = await runWithout(/if \(!topology.isBroadcastPoint.*/);
  assert.equal(
    scenarios.map(({ status, probes }) => `${status} ${probes[0].outcome}`),
    Array(3).fill('failed loop'),
  );
});

test('without host learning, a ping no longer ends the flood', async () => {
  const scenarios = await runWithout(/if \(topology.isEdge\(ingress\)\) hosts.learn.*/);
  assert.equal(
    scenarios.map(({ status }) => status),
    ['passed', 'failed', 'failed'],
  );
});

test.run();
