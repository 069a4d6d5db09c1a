import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pass, ROOT, run, showPaths } from '../lab/running.ts';

const APPS = join(ROOT, 'scenarios/apps');
const FIREWALL = readFileSync(join(APPS, 'firewall.ts'), 'utf8');
const STRICT = readFileSync(join(APPS, 'firewall.yaml'), 'utf8').replace(/^ +known-failure:.*\n/m, '');

test('every scenario of scenarios/apps passes', async () => {
  const { report } = await pass([APPS]);
  assert.equal(
    report.scenarios.map(({ status }) => status),
    readdirSync(APPS).flatMap((name) => (name.endsWith('.yaml') ? 'passed' : [])),
  );
});

test("without its known-failure, the firewall's scenario fails on the planted bug", async () => {
  const { exitCode, output, probes } = await run(STRICT, { files: { 'firewall.ts': FIREWALL } });
  assert.is(exitCode, 1, output);
  assert.equal(
    probes.map(({ failures }) => failures.length > 0),
    [false, false, true],
  );
  assert.equal(showPaths(probes[2]), ['outside s1 server']);
});

test('the mended firewall passes', async () => {
  const mended = FIREWALL.replace('match: { inPort,', 'match: { dstPort, inPort,');
  await pass(STRICT, { files: { 'firewall.ts': mended } });
});

test.run();
