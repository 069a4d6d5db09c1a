import { join } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { run } from '../lab/running.ts';

const [FORMULA, MARKUP] = ['=SUM(1,2)', `<b a="1">&'é]]>`];
let result: Awaited<ReturnType<typeof run>>;

/** Python's own readers are the judges. */
async function readWith(code, file) {
  const { stdout } = await execa('python3', [
    '-c',
    `import csv, json, sys, xml.etree.ElementTree as xml\n${code}`,
    file,
  ]);
  return JSON.parse(stdout);
}

test.before(async () => {
  const probe = (expect) => ({ probe: { from: FORMULA, to: MARKUP, expect } });
  result = await run({
    name: MARKUP,
    matrix: { word: ['@x'] },
    topology: { hosts: [FORMULA, MARKUP], switches: ['s1'], links: [`${FORMULA} -- s1`, `${MARKUP} -- s1`] },
    rules: { s1: ['actions=2'] },
    steps: [
      probe({ reaches: 'destination' }),
      probe({ outcome: 'dropped' }),
      probe({ outcome: 'dropped', 'known-failure': `$\{word}` }),
      { exec: { on: 's1', command: "printf '\\033[31m\\001'; exit 1" } },
    ],
  });
});

test('JUnit has a case for each step, and names stay text', async () => {
  const code = `root = xml.parse(sys.argv[1]).getroot()
print(json.dumps([root.attrib, [[case.get("classname"), [[c.tag, c.text] for c in case]] for case in root.iter("testcase")]]))`;
  const [{ tests, failures, errors, skipped }, cases] = await readWith(code, join(result.folder, 'out/junit.xml'));
  assert.equal([tests, failures, errors, skipped], ['5', '2', '0', '1']);
  assert.equal(
    cases.map(([, [verdict]]) => verdict?.[0]),
    [undefined, undefined, 'failure', 'skipped', 'failure'],
  );
  assert.is(cases[0][0], result.scenario.name);
  assert.match(cases[2][1][0][1], `${FORMULA} ─ s1 ─ ${MARKUP}`);
});

test('the CSV has a row for each probe, with matrix values and timings, and no formula', async () => {
  const code = 'print(json.dumps(list(csv.DictReader(open(sys.argv[1], encoding="utf-8", newline="")))))';
  const rows = await readWith(code, join(result.folder, 'out/probes.csv'));
  assert.equal(
    rows.map(({ status }) => status),
    ['passed', 'failed', 'known-failure'],
  );
  const [first] = rows;
  assert.equal([first.from, first.to, first['matrix.word'], first.max_hops], [`'${FORMULA}`, MARKUP, "'@x", '2']);
  assert.ok(Number(first.journey_ms) > 0 && Number(first.boot_ms) > 0);
  assert.equal(
    rows.flatMap(Object.values).filter((cell) => /^[=+@-]/.test(cell)),
    [],
  );
});

test('tshark shows the names of ports', async () => {
  const fields = ['-e', 'frame.interface_name', '-e', 'frame.interface_description'];
  const { stdout } = await execa('tshark', ['-r', result.artifact('capture.pcapng'), '-T', 'fields', ...fields]);
  assert.equal([...new Set(stdout.split('\n'))], [`s1:1\tto ${FORMULA}:1`, `s1:2\tto ${MARKUP}:1`]);
});

test.run();
