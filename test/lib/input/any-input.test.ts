import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { TextError } from '../../../lib/input/problem.ts';
import { parseReport } from '../../../lib/result/parse-report.ts';
import { formatSnapshots, parseSnapshots } from '../../../lib/result/snapshot/snapshot-file.ts';
import { readScenarios } from '../../../lib/scenario/read-scenario.ts';
import { makeTorusReport } from '../render/torus-report.ts';
import { LINEAR, listProblems, read } from '../scenario/reading.ts';
import { assertLocated, damage } from './damage.ts';

const RUNS = { seed: 1, numRuns: 1000 };
const readAll = (text) => readScenarios('a', { read: () => Buffer.from(text), findKind: () => 'file' });
const holdFor = (texts, parse) =>
  fc.assert(
    fc.property(texts, (text) => assertLocated(() => parse(text), { a: text })),
    RUNS,
  );

test('any link or path gives a scenario or located errors', () => {
  const write = ([link, path]) =>
    `${LINEAR}steps:\n- link-down: ${link}\n- probe:\n    from: h1\n    to: h2\n    expect:\n      paths:\n      - ${path}`;
  const good = ['s1:3--s2:2', 'h1->s1 -> s2 → h2'];
  assert.is(readAll(write(good))[0].steps.length, 2);
  const texts = fc.oneof(
    fc.tuple(damage(good[0]), fc.constant(good[1])),
    fc.tuple(fc.constant(good[0]), damage(good[1])),
  );
  holdFor(texts.map(write), readAll);
});

test('any matrix gives scenarios or located errors', () => {
  const text = `x-sizes: &a [2, 3]\nmatrix: { n: *a, r: [[actions=1], []] }\nname: a \${n}
topology: { generate: linear, size: "\${n}" }\nrules:\n  s\${n}: \${r}\n`;
  assert.is(readAll(text).length, 4);
  holdFor(damage(text), readAll);
});

test('any snapshot gives trees or located errors', () => {
  const text = formatSnapshots(new Map([['probe tcp', [{ from: 'h1', to: 'h2', paths: ['h1 -> s1 -> h2'] }]]]));
  holdFor(damage(text.replace(/^#.*\n/, '')), (one) => parseSnapshots('a', one));
});

test('any report.json gives a report or a TextError', () => {
  const text = JSON.stringify(makeTorusReport(3, 3, 1));
  assert.is(parseReport(text).scenarios.length, 1);
  const property = fc.property(damage(text), (one) => {
    try {
      return parseReport(one).format === 1;
    } catch (error) {
      return error instanceof TextError;
    }
  });
  fc.assert(property, RUNS);
});

test('top-level keys that start with x- hold anchors', () => {
  const { topology } = read('x-net: &net { generate: linear, size: 2 }\ntopology: { <<: *net, size: 3 }');
  assert.is(topology.switches.length, 3);
  assert.match(listProblems('topology: { generate: linear, size: 2, x-a: 1 }')[0], 'unknown key "x-a"');
});

test('characters from a word processor are named', () => {
  const cases = [
    ['topology:\n\u00a0\u00a0generate: linear', 'U+00A0 is a non-breaking space'],
    [`${LINEAR}steps:\n- link-down: s1 – s2`, 'U+2013 is a typographic dash'],
    [`${LINEAR}steps:\n- probe: { from: h1, to: h2, packet: “tcp” }`, 'U+201C is a curly quote'],
    [`${LINEAR}rules:\n  s1:\n  - tcp,\u00a0actions=1`, '4:9  U+00A0 is a non-breaking space'],
  ];
  for (const [text, cause] of cases) assert.match(listProblems(text).join('\n'), cause);
});

test('a guess at the encoding is told', () => {
  const { name, warnings } = read(Buffer.from(`${LINEAR}name: café`, 'latin1'));
  assert.equal([name, warnings[0].place.line], ['café', 2]);
  assert.match(warnings[0].message, 'read as Windows-1252');
});

test('a matrix is refused on its first large run', () => {
  const values = JSON.stringify([...Array(9000).keys()]);
  const text = `matrix: { n: ${values} }\nname: a\${n}\ntopology: { generate: linear, size: 300 }`;
  assert.throws(() => readAll(text), /9,000 runs, of up to 1,199 each, pass the limit of 5,000,000/);
});

test('aliases and variables cannot multiply a long text without bound', () => {
  const long = 'a'.repeat(100_000);
  assert.throws(() => readAll(`x-a: &a ${long}\nx-b: [${'*a,'.repeat(1000)}]`), /aliases expand to more than/);
  assert.throws(() => readAll(`matrix: { n: [${long}] }\nname: ${`\${n}`.repeat(9000)}`), /variables make this text/);
});

test.run();
