import { groupBy } from '../input/collections.ts';
import type { Report, ScenarioReport } from '../result/report.ts';
import { describeCoverage } from '../steps/explore/result.ts';
import { formatExploration } from './terminal/exploration.ts';
import { formatStep } from './terminal/step.ts';
import { escapeXml } from './xml.ts';

interface Case {
  name: string;
  ms: number;
  line?: number;
  /** What it measured, which is worth keeping even if it passed. */
  output?: string;
  /** The element that says why it did not pass. */
  verdict?: { tag: 'failure' | 'error' | 'skipped'; message: string; text: string };
}

/** JUnit XML, in pieces: a suite for each scenario, with a case for the lab and one for each step. */
export function* encodeJunit({ scenarios, interrupted }: Report): Generator<string> {
  const suites = scenarios.map((scenario) => ({
    name: scenario.name,
    file: scenario.file,
    cases: listCases(scenario),
  }));
  if (interrupted) {
    const verdict = { tag: 'error', message: 'the run was interrupted', text: '' } as const;
    suites.push({ name: 'flowtree', file: '', cases: [{ name: 'run', ms: 0, verdict }] });
  }
  yield '<?xml version="1.0" encoding="UTF-8"?>\n';
  yield `<testsuites${attributes({ name: 'flowtree', ...count(suites.flatMap(({ cases }) => cases)) })}>\n`;
  for (const { name, file, cases } of suites) {
    yield `  <testsuite${attributes({ name, file, ...count(cases) })}>\n`;
    for (const { ms, line, verdict, output, ...one } of cases) {
      const head = `    <testcase${attributes({ name: one.name, classname: name, file, line, time: ms / 1000 })}`;
      const { tag, message, text = '' } = verdict ?? {};
      const passed = output ? `${head}><system-out>${escapeXml(output)}</system-out></testcase>\n` : `${head}/>\n`;
      yield tag ? `${head}><${tag}${attributes({ message })}>${escapeXml(text)}</${tag}></testcase>\n` : passed;
    }
    yield '  </testsuite>\n';
  }
  yield '</testsuites>\n';
}

function listCases({
  file,
  error,
  failures,
  steps,
  probes,
  traces = [],
  explorations = [],
  watches,
  timings,
}: ScenarioReport): Case[] {
  const byStep = groupBy(probes, ({ step }) => step);
  const tracesByStep = groupBy(traces, ({ step }) => step);
  const cases = steps.map((step): Case => {
    const own = byStep.get(step.step) ?? [];
    const followed = tracesByStep.get(step.step) ?? [];
    const watch = watches?.find((one) => one.step === step.step);
    const text = () => formatStep(step, own, file, { color: false, verbose: true }, followed, watch).join('\n');
    const base = {
      name: `${step.step}: ${step.title}`,
      ms: step.durationMs,
      line: step.line,
      ...(watch && { output: text() }),
    };
    const exploration = explorations.find((one) => one.step === step.step);
    if (exploration && (step.status === 'failed' || !exploration.complete)) {
      const tag = step.status === 'failed' ? 'failure' : 'skipped';
      const message = firstLine(step.failures[0] ?? describeCoverage(exploration));
      const lines = formatExploration(step, exploration, { color: false, verbose: true });
      return { ...base, verdict: { tag, message, text: lines.join('\n') } };
    }
    if (step.status === 'failed') {
      const first =
        step.failures[0] ?? [...own, ...followed].find((probe) => probe.failures.length > 0)?.failures[0] ?? '';
      return { ...base, verdict: { tag: 'failure', message: firstLine(first), text: text() } };
    }
    if (step.knownFailure === undefined) return base;
    return { ...base, verdict: { tag: 'skipped', message: `known failure: ${step.knownFailure}`, text: text() } };
  });
  const text = [...(error === undefined ? [] : [error]), ...failures].join('\n');
  const verdict = { tag: error === undefined ? 'failure' : 'error', message: firstLine(text), text } as const;
  return [{ name: 'lab', ms: timings.bootMs + timings.teardownMs, ...(text !== '' && { verdict }) }, ...cases];
}

function count(cases: Case[]) {
  const of = (tag: string) => cases.filter(({ verdict }) => verdict?.tag === tag).length;
  const time = cases.reduce((sum, { ms }) => sum + ms, 0) / 1000;
  return { tests: cases.length, failures: of('failure'), errors: of('error'), skipped: of('skipped'), time };
}

function attributes(values: Record<string, string | number | undefined>): string {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return given.map(([name, value]) => ` ${name}="${escapeXml(String(value))}"`).join('');
}

function firstLine(text: string): string {
  return text.split('\n', 1)[0] ?? '';
}
