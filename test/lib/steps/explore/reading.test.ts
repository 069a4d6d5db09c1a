// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are a scenario's variables
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parse, stringify } from 'yaml';
import { parseYaml } from '../../../../lib/input/parse-yaml.ts';
import { ProblemList } from '../../../../lib/input/problem-list.ts';
import { locateFile } from '../../../../lib/input/source.ts';
import { writeYaml } from '../../../../lib/input/write-yaml.ts';
import { writeFailureScenario } from '../../../../lib/steps/explore/failure-scenario.ts';
import { listParts } from '../../../../lib/steps/explore/step.ts';
import { titleStep } from '../../../../lib/steps/steps.ts';
import { LINEAR, listProblems, read } from '../../scenario/reading.ts';

const CHECK = 'check: [ping: { from: h1, to: h2 }]';

test('what cannot be explored is refused, with the fix', () => {
  const cases = [
    [LINEAR, 'faults: [links]', '"check"'],
    [LINEAR, `faults: [link], ${CHECK}`, 'did you mean "links"'],
    [LINEAR, `faults: [controller], ${CHECK}`, 'there is no controller to fail'],
    [LINEAR, `length: 101, ${CHECK}`, 'from 1 to 100'],
    [LINEAR, `budget: 0s, ${CHECK}`, '1ms or more'],
    [LINEAR, 'check: [wait: 1s]', 'this checks nothing'],
    [LINEAR, 'check: [link-down: s1 -- s2]', 'a check must leave the network as it is'],
    [LINEAR, 'check: [probe: { from: h1, expect: { known-failure: x } }]', '"known-failure" does not work'],
    ['topology: { generate: single, size: 2 }\n', CHECK, 'nothing can fail'],
    ['topology: { generate: ring, size: 99 }\n', `at-once: 9999, ${CHECK}`, 'the limit of 1,000,000 trials'],
    ['topology: { attach: true }\n', CHECK, 'this one is running'],
    [`${LINEAR}controller: { address: "127.0.0.1:6653" }\n`, CHECK, 'would remember the last'],
  ];
  for (const [head, keys, message] of cases) {
    const problems = listProblems(`${head}steps:\n- explore: { ${keys} }`);
    assert.is(problems.length, 1, `${keys}: ${problems}`);
    assert.match(problems[0], message);
  }
});

test('a written scenario reads, from another folder, as the one that was explored', () => {
  const files = {
    'lab/app.ts': '',
    'lab/s.flows': 'in_port=1,actions=output:2',
    'lab/net/shared.yaml': 'topology: { file: pair.dot }',
    'lab/net/pair.dot': 'graph { h1 -- s1 -- s2 -- h2 }',
  };
  const text = `matrix: { port: [22] }
x-pair: &pair { from: h1, to: h2 }
topology: { file: net/shared.yaml }
controller: { app: ./app.ts, options: { dpid: 0x1000000000000001, name: "007", port: "\${port}" } }
rules: { s1: { file: s.flows } }
steps:
- probe: { <<: *pair, expect: { snapshot: true } }
- exec: { on: h1, command: "echo $\${HOME}" }
- explore: { faults: [links, controller], check: [{ connect: { <<: *pair, port: "\${port}" } }] }`;
  const before = read(text, files, 'lab/lab.yaml');
  const [probe, exec, explore] = before.steps;
  const [link, controller] = listParts(explore.faults, before.topology);
  const events = [
    { part: controller, up: false },
    { part: link, up: false },
    { part: controller, up: true },
  ];
  const steps = { earlier: [probe.written, exec.written], checks: explore.checks.map(({ written }) => written) };
  const after = read(
    writeFailureScenario({ ...before, written: before.getWritten(), ...steps, folder: '../lab' }, events),
    files,
    'out/failure.yaml',
  );

  const check = titleStep(explore.checks[0]);
  assert.match(check, '22');
  assert.equal(after.steps.map(titleStep), [
    ...[titleStep(probe), 'exec on h1: echo ${HOME}', check],
    ...['controller-down', check, `link-down ${link.name}`, 'controller-up', check],
  ]);
  assert.equal([after.folder, after.topology, after.controller], ['lab', before.topology, before.controller]);
  assert.is(after.controller.options.dpid, 0x1000000000000001n);
  assert.equal(after.rules, before.rules);
  assert.equal([after.steps[0].expect, after.steps[2].expect.excuseCut], [{}, true]);
});

test('a folder that is not on this machine gives way to the one of the file', () => {
  const { folder, warnings } = read(`${LINEAR}folder: /elsewhere`, {}, 'here/lab.yaml');
  assert.equal([folder, warnings.length], ['here', 1]);
});

test('YAML that is written reads back the same', () => {
  const text = fc.oneof(fc.string(), fc.constantFrom('007', 'null', 'true', '1e3', 'a: b', 'a\n b\n', '- x', ' #'));
  const leaf = fc.oneof(text, fc.integer(), fc.boolean(), fc.constant(null));
  const data = fc.dictionary(fc.stringMatching(/^[a-z0-9 :]{1,4}$/), fc.oneof(leaf, fc.array(leaf)));
  const property = fc.property(data, (map) => {
    const yaml = stringify(map);
    assert.equal(parse(writeYaml(parseYaml(locateFile('a', yaml), new ProblemList('a')))), parse(yaml));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test.run();
