import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as flowtree from 'flowtree';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { makeFolder } from '../cli/flowtree.ts';
import { PAIR, ROOT } from '../lab/running.ts';

const { startLab, InputError, LabError } = flowtree;
const refusal = (promise) =>
  promise.then(
    () => assert.unreachable('it should reject'),
    (error) => error,
  );

test('the package exports little', () => {
  assert.equal(Object.keys(flowtree), ['InputError', 'LabError', 'startLab']);
});

test('a failed assertion draws the tree, a mistake is refused, and the lab goes on', async () => {
  const out = makeFolder();
  const lab = await startLab(join(ROOT, 'scenarios/basics/two-paths.yaml'), { out });
  const web = { from: 'h1', to: 'h2', packet: 'tcp dst port 80' };
  const failure = await refusal(lab.assert({ probe: { ...web, expect: { via: 's3' } } }));
  assert.is(failure.code, 'ERR_ASSERTION');
  assert.match(failure.message, /h1 ─ s1 ─ s2 ─ h2 +not via s3/);
  const mistake = await refusal(lab.probe({ from: 'h9' }));
  assert.instance(mistake, InputError);
  assert.match(mistake.message, 'unknown host "h9"');
  const [, cut] = await Promise.all([lab.assert({ 'link-down': 's1 -- s2' }), lab.probe(web)]);
  assert.equal(cut.paths, [['h1', 's1']]);
  const report = await lab.stop();
  assert.equal([report.status, report.steps.length, await lab.stop()], ['failed', 3, report]);
  assert.ok(existsSync(join(out, 'report.json')));
  assert.instance(await refusal(lab.probe(web)), LabError);
});

test('"out" is refused where a file of the user would be replaced', async () => {
  const error = await refusal(startLab(PAIR, { out: makeFolder({ 'index.html': 'mine' }) }));
  assert.match(error.message, 'is not part of a flowtree report');
});

test('with no "out", a lab leaves no file, even when it cannot start', async () => {
  const temporary = makeFolder();
  process.env.TMPDIR = temporary;
  const error = await refusal(startLab({ ...PAIR, controller: { command: 'exit 4' } }));
  assert.instance(error, LabError);
  assert.match(error.message, 'exited with status 4');
  assert.equal(readdirSync(temporary), []);
});

test.run();
