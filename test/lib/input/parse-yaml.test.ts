import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parseYaml } from '../../../lib/input/parse-yaml.ts';
import { ProblemList } from '../../../lib/input/problem-list.ts';
import { locateFile } from '../../../lib/input/source.ts';
import { getField, getScalar } from '../../../lib/input/value.ts';

function parse(text) {
  const problems = new ProblemList('f');
  const value = parseYaml(locateFile('f', text), problems);
  problems.throwIfAny();
  return value;
}

function assertRefused(text, message) {
  assert.throws(
    () => parse(text),
    (error) => assert.is(error.message, message) ?? true,
  );
}

test('finds a character of a scalar in every style', () => {
  const cases = [
    ['a: one two', 1, 8],
    ['a: "one two"', 1, 9],
    ["a: 'it''s two'", 1, 11],
    ['a: one\n  two', 2, 3],
    ['a: | # note\n  one\n\n    two\n', 4, 5],
    ['a: >-\n  one\n  two\n', 3, 3],
    ['a: "\\tone two"', 1, 4],
  ];
  for (const [text, line, column] of cases) {
    const scalar = getScalar(parse(text), 'a');
    assert.equal(scalar.placeAt(scalar.text.indexOf('two')), { file: 'f', line, column }, text);
  }
});

test('merges give way to written keys and to earlier merges', () => {
  const map = getField(parse('a: &a { x: 1, y: 1 }\nb: &b { y: 2, z: 2, w: 2 }\nc: { x: 3, <<: [*a, *b], w: 3 }'), 'c');
  assert.equal(
    [...map.entries].map(([key, { value }]) => key + value.text),
    ['x3', 'y1', 'z2', 'w3'],
  );
});

test('explains mistakes of YAML', () => {
  assertRefused('a:\n\tb: 1', 'f:2:1  bad YAML: a tab cannot indent; use spaces');
  assertRefused('a: !tcp', 'f:1:4  bad YAML: "!" starts a tag, and this one is unknown; put the text in quotes');
  assertRefused('a: 1\na: 2', 'f:2:1  "a" is already a key on line 1; keep one');
  assertRefused('a: 1\n---\nb: 2', 'f:2:1  a file holds one YAML document; move this one to its own');
  assertRefused('a: &base 1\nb: *bsse', 'f:2:4  unknown anchor "bsse"; did you mean "base"?');
  assertRefused('a: &a [*a]', 'f:1:8  unknown anchor "a"; mark an earlier value with "&a"');
  assertRefused('<<: 1', 'f:1:1  "<<" merges maps only, as in "<<: *defaults"');
  assertRefused('[a]: 1', 'f:1:1  a key cannot be a list or a map; put it in quotes');
});

test('limits nesting and the growth of aliases', () => {
  assert.is(parse(`${'['.repeat(64)}1${']'.repeat(64)}`).kind, 'list');
  assert.throws(() => parse('['.repeat(100_000)), /f:1:66 {2}lists and maps nest deeper than the limit of 64/);
  assert.throws(() => parse('- '.repeat(100_000)), /nest deeper/);
  const levels = Array.from({ length: 9 }, (_, n) => `- &a${n + 1} [${Array(10).fill(`*a${n}`).join(', ')}]`);
  assert.throws(
    () => parse(['- &a0 x', ...levels].join('\n')),
    /f:7:\d+ {2}aliases expand to more than the limit of 1,000,000/,
  );
});

test.run();
