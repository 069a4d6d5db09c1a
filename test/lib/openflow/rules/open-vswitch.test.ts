import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { TextError } from '../../../../lib/input/problem.ts';
import { parseGroup } from '../../../../lib/openflow/rules/parse-group.ts';
import { parseRule } from '../../../../lib/openflow/rules/parse-rule.ts';
import { generatedGroup, generatedRule, mutate } from './samples.ts';

const context = { switch: 's1' };
const seed = Number(process.env.SEED ?? 1);
const sample = (texts, numRuns) => fc.sample(fc.noBias(texts), { seed, numRuns });

/** Refusals of what ovs-ofctl takes without a word, and then changes or loses. */
const DELIBERATE = new RegExp(
  [
    'silently replace',
    'Open vSwitch ignores the field',
    'a later fragment has no',
    'needs OpenFlow 1.0, but',
    'no packet has',
    'goto_table only goes forward',
    'would run only one',
    'cannot run in',
    'meter is not allowed',
  ].join('|'),
);

function runOfctl(args, input?) {
  const result = spawnSync('ovs-ofctl', ['--no-names', ...args], { input, encoding: 'utf8', maxBuffer: 2 ** 26 });
  if (result.error) throw result.error;
  const complained = /normalization changed|decode error|WARN\|(?!.*deprecated)/.test(result.stderr + result.stdout);
  return { ...result, clean: result.status === 0 && !complained };
}

function attempt(parse, text) {
  try {
    return { text, parsed: parse(text, context) };
  } catch (error) {
    if (!(error instanceof TextError)) throw error;
    return { text, message: error.message };
  }
}

function summarize({ table, priority, match }) {
  const fields = match.fields.map(({ field, value, mask }) => `${field}=${value}/${mask}`);
  return { table, priority, inPort: match.inPort, fields: fields.sort(), unknown: match.unknown.toSorted() };
}

const rules = sample(generatedRule, 4000).map((text) => attempt(parseRule, text));
const mutants = sample(mutate(generatedRule), 8000).map((text) => attempt(parseRule, text));

for (const protocol of ['OpenFlow13', 'OpenFlow10']) {
  test(`${protocol} carries each rule that is accepted for it, and prints the same match`, () => {
    const accepted = [...rules, ...mutants]
      .map(({ parsed }) => parsed)
      .filter((rule) => rule && Boolean(rule.legacy) === (protocol === 'OpenFlow10'));
    assert.ok(accepted.length > 300, `only ${accepted.length} rules`);
    const batch = runOfctl(['-O', protocol, 'parse-flows', '-'], accepted.map(({ text }) => text).join('\n'));
    const culprit = accepted[Number(/-:(\d+):/.exec(batch.stderr)?.[1]) - 1];
    assert.ok(batch.clean, `${culprit?.text ?? ''}\n${batch.stderr}`);
    const printed = [...batch.stdout.matchAll(/: ADD (.*)/g)].map(([, line]) =>
      line
        .replace('table:255 ', '')
        .replace(/\b(table|cookie):(?=\S+ )/g, '$1=')
        .replace(/\bidle:/, 'idle_timeout='),
    );
    assert.is(printed.length, accepted.length);
    accepted.forEach((rule, index) => {
      const again = parseRule(printed[index], { ...context, dumped: true });
      assert.equal(summarize(again), summarize(rule), `${rule.text} came back as ${printed[index]}`);
    });
  });
}

test('a rule that is refused is one that ovs-ofctl refuses or changes', () => {
  const refused = rules.filter(({ message }) => message && !DELIBERATE.test(message)).slice(0, 100);
  assert.is(refused.length, 100);
  for (const { text, message } of refused) {
    assert.not.ok(runOfctl(['-O', 'OpenFlow10,OpenFlow13', 'parse-flow', text]).clean, `${text}: ${message}`);
  }
});

test('groups are accepted and refused as ovs-ofctl does, and its print of them parses', () => {
  const groups = sample(generatedGroup, 120).map((text) => attempt(parseGroup, text));
  assert.ok(groups.filter(({ parsed }) => parsed?.buckets.length).length > 5);
  for (const { text, parsed, message } of groups) {
    if (message && DELIBERATE.test(message)) continue;
    const { clean, stdout, stderr } = runOfctl(['-O', 'OpenFlow13', 'parse-group', parsed?.text ?? text]);
    assert.is(clean, Boolean(parsed), `${text}: ${message ?? stderr}`);
    if (!parsed) continue;
    const again = parseGroup(/ADD (.*)/.exec(stdout)[1], { ...context, dumped: true });
    const shape = ({ id, type, buckets }) => [id, type, buckets.map((each) => [each.watchPort, each.watchGroup])];
    assert.equal(shape(again), shape(parsed), text);
  }
});

test.run();
