import { stripVTControlCharacters } from 'node:util';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import type { Expectation } from '../../../lib/expect/expectation.ts';
import { shortenFilter } from '../../../lib/render/terminal/short-filter.ts';
import { formatScenario, formatSummary } from '../../../lib/render/terminal.ts';
import type { Report, ScenarioReport, StepReport } from '../../../lib/result/report.ts';
import { reportProbe } from '../../../lib/steps/probe/report-probe.ts';
import type { ProbeReport } from '../../../lib/steps/probe/result.ts';
import { FRAME, judge, makeTree, PLANE, toPaths } from '../expect/trees.ts';

const PLAIN = { color: false };
const SHORT = 'h1 s1 s2 h2';

function makeProbe(paths: string[], expect: Expectation = {}): ProbeReport {
  const tree = makeTree(...paths);
  return reportProbe(
    { step: 0, from: 'h1', to: 'h2', packet: 'tcp dst port 22', frame: FRAME, tree },
    judge(tree, expect),
  );
}

function makeScenario(probes: ProbeReport[], step: Partial<StepReport> = {}): ScenarioReport {
  const status = probes.some(({ failures }) => failures.length > 0) ? 'failed' : 'passed';
  const steps: StepReport[] = [
    { step: 0, kind: 'probe', line: 14, title: 'probe', status, durationMs: 1, failures: [], ...step },
  ];
  const timings = { bootMs: 1000, stepsMs: 100, teardownMs: 100 };
  return {
    name: 'lab',
    file: 'lab.yaml',
    status,
    driver: 'mininet',
    failures: [],
    warnings: [],
    folder: 'lab',
    timings,
    topology: PLANE,
    steps,
    probes,
  };
}

const show = (probes: ProbeReport[], step?: Partial<StepReport>) =>
  formatScenario(makeScenario(probes, step), PLAIN).split('\n').slice(1, -1);

test('a failure shows the tree, and where it left the expected way', () => {
  const scenario = makeScenario([makeProbe([SHORT, 'h1 s1 s3 h3'], { paths: toPaths(SHORT) })]);
  assert.equal(formatScenario(scenario, PLAIN).split('\n'), [
    'lab  lab.yaml',
    '✗ h1 → h2  tcp dst port 22',
    '  expected  h1 → s1 → s2 → h2',
    '  h1 ─ s1 ┬ s2 ─ h2',
    '          └ s3 ─ h3     unexpected',
    '  at lab.yaml:14',
    'failed after 1.2 s',
  ]);
  const colored = formatScenario(scenario, { color: true });
  assert.match(colored, '\x1b[31m');
  assert.is(stripVTControlCharacters(colored), formatScenario(scenario, PLAIN));
});

test('draws branches, parallel links, rewrites, drops and loops', () => {
  const probe = makeProbe([SHORT, 'h1 s1 s2 s3', 'h1 s1 s2:4', 'h1 s1 s3 s1 s3!'], { outcome: 'loop' });
  Object.assign(probe.tree[3] ?? {}, { rewrite: 'vlan 10' });
  assert.equal(show([probe]), [
    '✓ h1 → h2  tcp dst port 22',
    '  h1 ─ s1 ┬ s2:2 ┬ [vlan 10] h2',
    '          │      └ s3               dropped',
    '          ├ s2:4                    dropped',
    '          └ s3 ─ s1 ─ s3            loop',
  ]);
});

test('shows a known failure with its reason, its tree and its missing path', () => {
  const probe = makeProbe(['h1 s1'], { paths: toPaths(SHORT) });
  assert.equal(show([{ ...probe, failures: [], knownFailures: probe.failures }], { knownFailure: 'no rule yet' }), [
    '! probe',
    '  known failure: no rule yet',
    '! h1 → h2  tcp dst port 22',
    '  expected  h1 → s1 → s2 → h2',
    '  h1 ─ s1     dropped; unexpected',
    '  paths: missing h1 → s1 → s2 → h2',
  ]);
});

test('names only the first hop that went wrong, and every hop when verbose', () => {
  const probe = makeProbe([SHORT, 'h1 s1 s2 h4', 'h1 s1 s3 h3'], { paths: toPaths(SHORT) });
  const [, s1, s2, , h4, s3, h3] = probe.tree;
  Object.assign(s1, {
    rules: ['table 0: actions=goto_table:1', 'table 1: actions=ALL'],
    sources: [null, 'lab.yaml:7'],
  });
  for (const hop of [s2, s3]) hop.controller = true;
  h4.cause = 2;
  h3.cause = 1;
  assert.equal(show([probe]).slice(2, -1), [
    '  h1 ─ s1 ┬ s2 ┬ h2',
    '          │    └ h4     unexpected',
    '          └ s3 ─ h3     unexpected',
    '  look at s1  table 0: actions=goto_table:1',
    '              table 1: actions=ALL  (lab.yaml:7)',
  ]);
  const verbose = formatScenario(makeScenario([probe]), { ...PLAIN, verbose: true });
  assert.match(verbose, 'h4     unexpected; s2 asked the controller');
  assert.match(verbose, '    s2  the controller\n    s3  the controller');
  Object.assign(s3, { controller: undefined, rules: [], surprise: 'left by another port' });
  assert.ok(show([probe]).includes('  look at s3  surprise: left by another port'));
});

test('a path that is only missing names the switch that did not send the packet along it', () => {
  const probe = makeProbe([SHORT], { paths: toPaths(SHORT, 'h1 s1 s3 h3') });
  for (const hop of probe.tree.slice(1, 3)) hop.rules = [`the rule of ${hop.node}`];
  assert.equal(
    show([probe]).filter((line) => line.includes('rule')),
    ['  look at s1  the rule of s1'],
  );
});

test('past a screenful, passes are counted, and failures and doubts are still drawn', () => {
  const probes = Array.from({ length: 400 }, (_, step) => ({
    ...makeProbe([SHORT], step === 300 ? { reaches: [] } : {}),
    step,
    ambiguous: step === 398,
  }));
  const steps = probes.map((probe) => makeScenario([probe], { step: probe.step }).steps[0]);
  const scenario = { ...makeScenario(probes), steps };
  const marked = (text: string) => text.split('\n').filter((line) => /^[✓✗]/.test(line));
  assert.equal(marked(formatScenario(scenario, PLAIN)), [
    '✓ 300 steps passed  300 probes',
    '✗ h1 → h2  tcp dst port 22',
    '✓ 97 steps passed  97 probes',
    '✓ h1 → h2  tcp dst port 22',
    '✓ probe  1 probe',
  ]);
  assert.is(marked(formatScenario(scenario, { ...PLAIN, verbose: true })).length, 400);
  assert.is(marked(formatScenario({ ...scenario, steps: steps.slice(0, 25) }, PLAIN)).length, 25);
});

test('a discovery describes long filters in short, and says "all else" only when it is complete', () => {
  const ports = [22, 23, 25, 80, 443, 8080].map((port) => `dst port ${port}`).join(' or ');
  const filters = [`not (tcp and (${ports}))`, `tcp and (${ports})`];
  const probes = [makeProbe(['h1 s1']), makeProbe([SHORT])];
  const groups = filters.map((packet, index) => ({ ...probes[index], packet, isExample: false, probes: [index] }));
  const describe = (complete: boolean, verbose = false) =>
    formatScenario(makeScenario(probes, { discovery: { complete, gaps: [], groups } }), { ...PLAIN, verbose })
      .split('\n')
      .flatMap((line) => /^ {2}h1 {2}(.*)/.exec(line)?.[1] ?? []);
  assert.equal(describe(true), ['tcp and dst port 22, and 5 more kinds', 'all else']);
  assert.equal(describe(false), [`for example: ${probes[0].header}`, 'tcp and dst port 22, and 5 more kinds']);
  assert.equal(describe(true, true), filters);
});

test('a short description spells masked addresses, and admits what it leaves out', () => {
  const masked = 'ether[0:4] & 0xffffffff = 0x180c200 and ether[4:2] & 0xfff0 = 0';
  assert.is(shortenFilter(masked), 'ether dst 01:80:c2:00:00:00/ff:ff:ff:ff:ff:f0');
  assert.is(shortenFilter(`arp and not (${masked}) and not vlan`), 'arp, with exceptions');
  assert.is(shortenFilter(`(not vlan and not (${masked})) or ip6`), 'ip6, and 1 more kind');
  assert.is(shortenFilter('tcp and dst port 22 or udp and dst port 53 and src net 10.0.0.0/8'), undefined);
});

test('cuts long steps, and keeps the failing leaves of a wide tree', () => {
  assert.equal(show(Array(380).fill(makeProbe([SHORT]))), ['✓ probe  380 probes']);
  const failing = show(Array(25).fill(makeProbe([SHORT], { reaches: [] })));
  assert.is(failing.filter((line) => line.startsWith('✗ h1')).length, 10);
  assert.is(failing.at(-2), '  … 15 more failing probes in report.json');
  const hosts = Array.from({ length: 100 }, (_, n) => `h${n}`);
  const paths = hosts.map((host) => `h1 s1 ${host}`);
  const wide = show([makeProbe(paths, { reaches: hosts.slice(0, -1) })]);
  assert.equal(wide.slice(40, 42), ['          └ h99     unexpected', '  … 60 more paths in report.json']);
});

test("control characters in users' text never reach the terminal", () => {
  const hostile = fc.string({ unit: fc.constantFrom('a', '\x1b', '\r', '\n', '\x07', '\x9b', '\u202e', '\t') });
  const property = fc.property(hostile, (text) => {
    const probe = { ...makeProbe([SHORT]), from: text, packet: text, failures: [text], expected: [[text]] };
    for (const hop of probe.tree) Object.assign(hop, { node: text, rewrite: text, remark: text });
    const base = makeScenario([probe], { title: text, failures: [text], status: 'passed', knownFailure: text });
    const scenario = { ...base, name: text, file: text, error: text, warnings: [text] };
    const report: Report = {
      format: 1,
      status: 'failed',
      startedAt: '',
      interrupted: false,
      scenarios: [scenario, scenario],
    };
    const output = formatScenario(scenario, PLAIN) + formatSummary(report, text, PLAIN);
    assert.not.match(output.replaceAll('\n', ''), /[\p{Cc}\u202e]/u);
  });
  fc.assert(property, { seed: 2, numRuns: 100 });
});

test('shows warnings and errors, and sums up a run', () => {
  const passed = makeScenario([makeProbe([SHORT])]);
  const broken: ScenarioReport = {
    ...passed,
    status: 'error',
    error: 'it died\nsee logs',
    warnings: ['odd'],
    steps: [],
    probes: [],
  };
  assert.is(
    formatScenario(broken, PLAIN),
    'lab  lab.yaml\nwarning: odd\nerror: it died\n  see logs\nno verdict after 1.2 s',
  );
  const report: Report = { format: 1, status: 'error', startedAt: '', interrupted: true, scenarios: [passed, broken] };
  assert.equal(formatSummary(report, 'out', PLAIN).split('\n'), [
    '✗ lab  lab.yaml',
    'interrupted: the report holds what had been done',
    '2 scenarios: 1 passed, 1 with no verdict (1 probe)',
    'report in out',
  ]);
});

test.run();
