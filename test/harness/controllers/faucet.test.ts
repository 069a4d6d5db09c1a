import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { prepareFaucet } from '../../../harness/controllers/faucet/prepare.ts';
import { loadScenarios } from '../../../harness/input/load-scenarios.ts';
import { makeFolder } from '../cli/flowtree.ts';
import { pass, ROOT, run } from '../lab/running.ts';

const EXAMPLES = join(ROOT, 'scenarios/faucet');

/** The files of an example, with one piece of text replaced in one of them. */
function edit(example, file, from, to) {
  const names = ['faucet.yaml', `${example}.yaml`, ...(example === 'vlans' ? ['acls.yaml'] : [])];
  const files = Object.fromEntries(names.map((name) => [name, readFileSync(join(EXAMPLES, example, name), 'utf8')]));
  assert.ok(files[file].includes(from), from);
  return { ...files, [file]: files[file].replace(from, to) };
}

/** What flowtree says of these files before a lab would boot. */
async function complain(files) {
  const folder = makeFolder(files);
  const [{ controller, topology }] = loadScenarios([folder]);
  const warnings = [];
  const text = await prepareFaucet(controller.config, topology, { warnings, onProgress() {} }).then(
    () => `warning: ${warnings.join('\n')}`,
    (error) => `${error.name}: ${error.message}`,
  );
  return text.replaceAll(`${folder}/`, '');
}

test('the examples pass under real Faucet, and their configs are not taken for scenarios', async () => {
  const { report } = await pass([EXAMPLES], { args: ['--jobs', '2'] });
  assert.equal(
    report.scenarios.map(({ status, warnings }) => [status, warnings]),
    [
      ['passed', []],
      ['passed', []],
      ['passed', []],
    ],
  );
});

test('a bad config is bad input, and no lab boots', async () => {
  const files = edit('vlans', 'faucet.yaml', '[no-telnet]', '[no-telent]');
  const { exitCode, output, artifact } = await run(files['vlans.yaml'], { files });
  assert.is(exitCode, 2, output);
  assert.match(output, /faucet.yaml:9:\d+ .*did you mean "no-telnet"\?/);
  assert.not(existsSync(artifact('logs')));
});

const MISTAKES = [
  [
    'vlans',
    'faucet.yaml',
    'guest2, native_vlan',
    'guest2, nativ_vlan',
    /^InputError: faucet.yaml:16:26 .*"native_vlan"\?/,
  ],
  ['vlans', 'acls.yaml', 'tcp_dst', 'tcp_dts', /^InputError: acls.yaml:3:45 .*tcp_dts/],
  ['vlans', 'acls.yaml', '23,', '23,,', /^InputError: acls.yaml:3:\d+ {2}bad YAML/],
  ['vlans', 'faucet.yaml', '[acls.yaml]', '[acl.yaml]', /^InputError: faucet.yaml:1:11 {2}cannot read "acl.yaml"/],
  [
    'vlans',
    'faucet.yaml',
    'dp_id: 2',
    'dp_id: 0x22',
    /^InputError: faucet.yaml:13:5 .*0x22 of "s2" matches no.*s2 \(0x2\)/,
  ],
  [
    'stack',
    'stack.yaml',
    's2:3 -- s3:3',
    's2:3 -- s3:4',
    /^warning: faucet.yaml:20:7 .*lead to s3:3, but leads to s3:4/,
  ],
  [
    'vlans',
    'faucet.yaml',
    'dps:',
    'dps:\n  s9: { dp_id: 9, interfaces: { 1: { native_vlan: office } } }',
    /^warning: faucet.yaml:6:9 .*0x9 of "s9" matches no switch/,
  ],
];

test('each mistake is told with its file and line', async () => {
  const check = async ([example, file, from, to, wanted]) =>
    assert.match(await complain(edit(example, file, from, to)), wanted);
  await Promise.all(MISTAKES.map(check));
});

test.run();
