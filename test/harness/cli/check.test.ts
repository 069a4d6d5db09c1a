import { symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { execaSync } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { flowtree, makeFolder } from './flowtree.ts';

const VALID = 'topology: { generate: single, size: 2 }\n';

test('--json prints the resolved topology', async () => {
  const { exitCode, stdout } = await flowtree(['check', '--json', 'a.yaml'], { cwd: makeFolder({ 'a.yaml': VALID }) });
  assert.is(exitCode, 0);
  const topology = {
    hosts: [1, 2].map((n) => ({ name: `h${n}`, ip: `10.0.0.${n}/8`, mac: `00:00:00:00:00:0${n}` })),
    switches: [{ name: 's1', dpid: '0000000000000001' }],
    links: [1, 2].map((n) => ({ a: { node: `h${n}`, port: 1 }, b: { node: 's1', port: n } })),
  };
  assert.equal(JSON.parse(stdout), { scenarios: [{ name: 'a', topology }] });
});

test('a folder gives its YAML files once each, in natural order, through a cycle of links', async () => {
  const ignored = { '.git/x.yaml': '[', 'node_modules/x.yaml': '[', 'notes.txt': '[' };
  const cwd = makeFolder({ 'a10.yaml': VALID, 'a2.yml': VALID, 'sub/b.yaml': VALID, ...ignored });
  symlinkSync('..', join(cwd, 'sub/up'));
  symlinkSync('a2.yml', join(cwd, 'z.yaml'));
  symlinkSync('self', join(cwd, 'self'));
  const { stdout } = await flowtree(['check', '--json', '.', 'a10.yaml', 'sub'], { cwd });
  assert.equal(
    JSON.parse(stdout).scenarios.map(({ name }) => name),
    ['a2', 'a10', 'b'],
  );
});

test('the problems of all files come at once, with no stack trace', async () => {
  const cwd = makeFolder({ 'a.yaml': `${VALID}stepz: []`, 'b.yaml': `${VALID}rules: { s1: { file: gone.flows } }` });
  const { exitCode, stdout, stderr } = await flowtree(['check', '--json', '.'], { cwd });
  assert.equal([exitCode, stdout], [2, '']);
  assert.match(stderr, /^a\.yaml:2:1 .*did you mean "steps"\?\nb\.yaml:2:\d+ .*no such file.*$/);
});

test('missing paths and empty folders are usage errors', async () => {
  const cwd = makeFolder();
  const missing = await flowtree(['check', 'a.yaml', 'b'], { cwd });
  assert.is(missing.exitCode, 2);
  assert.is(missing.stderr, 'error: cannot read "a.yaml": no such file\ncannot read "b": no such file');
  const empty = await flowtree(['check', '.'], { cwd });
  assert.is(empty.exitCode, 2);
  assert.match(empty.stderr, 'found no scenario');
});

test('a FIFO, a device and an oversize file are refused unread', async () => {
  const cwd = makeFolder({ 'huge.yaml': '' });
  truncateSync(join(cwd, 'huge.yaml'), 2 ** 33);
  execaSync('mkfifo', ['pipe.yaml'], { cwd });
  const { exitCode, stderr } = await flowtree(['check', '.', '/dev/null'], { cwd });
  assert.is(exitCode, 2);
  assert.match(
    stderr,
    /^huge.yaml:.*limit of 16 MiB\npipe.yaml:.*not a regular file\n\/dev\/null:.*not a regular file$/,
  );
});

test("control characters in a file's name do not reach the terminal", async () => {
  for (const text of [VALID, '[']) {
    const { all } = await flowtree(['check', '.'], { cwd: makeFolder({ '\x1b[2J.yaml': text }), all: true });
    assert.match(all, '\\u001b[2J.yaml');
    assert.not.ok(all.includes('\x1b'));
  }
});

test('no native module is needed', async () => {
  const options = { cwd: makeFolder(), env: { NODE_OPTIONS: '--no-addons' } };
  assert.is((await flowtree(['init'], options)).exitCode, 0);
  assert.is((await flowtree(['check', '.'], options)).exitCode, 0);
});

test.run();
