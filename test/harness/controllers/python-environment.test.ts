import { chmodSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ensurePythonEnvironment } from '../../../harness/controllers/python/environment.ts';
import { waitFor } from '../../../harness/sandbox/wait.ts';
import { makeFolder } from '../cli/flowtree.ts';

const MODULE = new URL('../../../harness/controllers/python/environment.ts', import.meta.url).href;
const PACKAGES = { title: 'Toy 1', pinned: ['toy==1'], extras: ['extra'] };
const WRITE_WHEELS = `import zipfile
for name in ("toy", "extra"):
    with zipfile.ZipFile(f"{name}-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{name}.py", "")
        wheel.writestr(f"{name}-1.dist-info/METADATA", f"Metadata-Version: 2.1\\nName: {name}\\nVersion: 1\\n")
        wheel.writestr(f"{name}-1.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\nTag: py3-none-any\\n")
        wheel.writestr(f"{name}-1.dist-info/RECORD", "")
`;

function useCache(files = {}) {
  const folder = makeFolder(files);
  Object.assign(process.env, {
    XDG_CACHE_HOME: folder,
    PIP_NO_INDEX: '1',
    PIP_FIND_LINKS: folder,
    FLOWTREE_CONTROLLER_PYTHON: '',
  });
  return { folder, listMade: () => readdirSync(join(folder, 'flowtree')).filter((name) => !name.endsWith('.lock')) };
}

const findRefusal = () => ensurePythonEnvironment(PACKAGES, { onProgress() {} }).then(() => 'it was made', String);

test('after a run is killed half-way, two runs at once make one whole environment, which then costs nothing', async () => {
  const { folder, listMade } = useCache();
  await execa('python3', ['-c', WRITE_WHEELS], { cwd: folder });
  const script = `const { ensurePythonEnvironment } = await import(${JSON.stringify(MODULE)});
    await ensurePythonEnvironment(${JSON.stringify(PACKAGES)}, { onProgress() {} });`;
  const killed = execa(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script], { reject: false });
  await waitFor('the folder', () => existsSync(join(folder, 'flowtree')) && listMade().length > 0, {
    timeoutMs: 60_000,
  });
  killed.kill('SIGKILL');
  await killed;

  const lines = [];
  const ensure = () => ensurePythonEnvironment(PACKAGES, { onProgress: (line) => lines.push(line) });
  const [first, second] = await Promise.all([ensure(), ensure()]);
  assert.equal(first, second);
  assert.is(lines.filter((line) => line.endsWith('this is done once')).length, 1);
  assert.ok(lines.includes('waiting for another run that is installing Toy 1'));
  await execa(first.python, ['-c', 'import toy, extra']);
  lines.length = 0;
  assert.equal([await ensure(), lines], [first, []]);
});

for (const [title, script, message] of [
  ['too old a Python', 'echo 3.9', /needs Python 3.11 to 3.13, but .* is 3.9; .*FLOWTREE_CONTROLLER_PYTHON/],
  [
    'a Python without venv',
    '[ "$1" = -I ] && echo 3.12 && exit; echo "ensurepip is not available"; exit 1',
    /apt-get install python3.12-venv/,
  ],
]) {
  test(`${title} is refused with the fix`, async () => {
    const { folder, listMade } = useCache({ python: `#!/bin/sh\n${script}\n` });
    process.env.FLOWTREE_CONTROLLER_PYTHON = join(folder, 'python');
    chmodSync(process.env.FLOWTREE_CONTROLLER_PYTHON, 0o755);
    assert.match(await findRefusal(), message);
    assert.equal(listMade(), []);
  });
}

test('with no network it says what to do, and leaves no environment', async () => {
  const { listMade } = useCache();
  const script = `const { ensurePythonEnvironment } = await import(${JSON.stringify(MODULE)});
    await ensurePythonEnvironment(${JSON.stringify(PACKAGES)}, { onProgress() {} }).catch((error) => console.log(error.message));`;
  const node = [process.execPath, '--import', 'tsx', '--input-type=module', '-e', script];
  const env = { PIP_NO_INDEX: '0', PIP_INDEX_URL: 'http://127.0.0.1:1/simple' };
  const { stdout } = await execa('unshare', ['--map-root-user', '--net', ...node], { env });
  assert.match(stdout, /cannot install toy==1 for Toy 1: pip cannot reach its index.*PIP_FIND_LINKS/);
  assert.equal(listMade(), []);
});

test.run();
