import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stringify } from 'yaml';
import { flowtree, makeFolder } from '../cli/flowtree.ts';

/** A project with the script in one folder, its module in another, and a third that only looks like Mininet. */
function makeProject(topology, rest) {
  const folder = makeFolder({ 'lab.yaml': stringify({ topology: { file: 'labs/lab.py', ...topology }, ...rest }) });
  const files = {
    'labs/lab.py': readFileSync(new URL('fixtures/habits.py', import.meta.url)),
    'common/settings.py': 'FAR_END = "192.0.2.1"\n',
    'mininet/__init__.py': '',
  };
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(join(folder, path, '..'));
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

const arrives = (from, to) => ({ probe: { from, to, expect: { reaches: [to] } } });

test('a script with no prompt, a tunnel, a slow queue and switches on OpenFlow 1.0 gives the right trees', async () => {
  const steps = [arrives('h1', 'h2'), arrives('h3', 'h4'), arrives('h3', 'h4'), arrives('h3', 'h4')];
  const cwd = makeProject({ cwd: '.' }, { controller: { app: 'hub' }, steps });
  const { exitCode, stdout, stderr } = await flowtree(['run', 'lab.yaml', '--out', 'out'], { cwd });
  assert.is(exitCode, 0, `${stdout}\n${stderr}`);
  const [{ warnings }] = JSON.parse(readFileSync(join(cwd, 'out/report.json'), 'utf8')).scenarios;
  assert.equal(warnings, ['labs/lab.py: the tunnel far is left out, since 192.0.2.1 is outside the lab']);
});

test('a script that starts in the wrong folder is told of "cwd"', async () => {
  const cwd = makeProject({}, { steps: [arrives('h1', 'h2')] });
  const { exitCode, stdout, stderr } = await flowtree(['run', 'lab.yaml', '--out', 'out'], { cwd });
  assert.is(exitCode, 2);
  assert.match(stdout + stderr, /labs\/lab\.py:12:1 .*No module named 'settings'.*set "cwd"/);
});

test('a file that is read for its topos warns that its own program does not run', async () => {
  const script = `from mininet.topo import MinimalTopo
topos = {"minimal": MinimalTopo}
if __name__ == "__main__":
    Mininet(MinimalTopo()).start()
`;
  const check = async (more) => {
    const cwd = makeFolder({ 'lab.py': script, 'lab.yaml': stringify({ topology: { file: 'lab.py', ...more } }) });
    const { exitCode, stdout, stderr } = await flowtree(['check', 'lab.yaml'], { cwd });
    assert.is(exitCode, 0, stderr);
    return stdout + stderr;
  };
  assert.match(await check({}), /lab\.yaml:2:9 .*add "script: true" to run that/);
  assert.not.match(await check({ script: false }), 'script: true');
});

test.run();
