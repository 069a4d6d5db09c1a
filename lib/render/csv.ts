import { METRICS } from '../metrics/metrics.ts';
import { listMeasurements } from '../result/measurements.ts';
import type { Report, ScenarioReport } from '../result/report.ts';
import type { ProbeReport } from '../steps/probe/result.ts';

type Cell = string | number | boolean | null | undefined;
type Column = [name: string, read: (probe: ProbeReport, scenario: ScenarioReport) => Cell];

const ROWS_A_PIECE = 1000;

const COLUMNS: Column[] = [
  ['scenario', (_, { name }) => name],
  ['file', (_, { file }) => file],
  ['driver', (_, { driver }) => driver],
  ['step', ({ step }) => step],
  ['from', ({ from }) => from],
  ['to', ({ to }) => to],
  ['packet', ({ packet }) => packet],
  [
    'status',
    ({ failures, knownFailures }) => (failures.length > 0 ? 'failed' : knownFailures ? 'known-failure' : 'passed'),
  ],
  ['outcome', ({ outcome }) => outcome],
  ['ambiguous', ({ ambiguous }) => ambiguous],
  ['path_count', ({ paths }) => paths.length],
  ['max_hops', ({ paths }) => paths.reduce((most, path) => Math.max(most, path.length - 1), 0)],
  ['paths', ({ paths }) => paths.map((path) => path.join(' -> ')).join('; ')],
  ['failures', ({ failures, knownFailures = [] }) => [...failures, ...knownFailures].join('; ')],
  [
    'journey_ms',
    ({ tree }) => tree.reduce((last, hop) => Math.max(last, hop.egressNs ?? 0, hop.ingressNs ?? 0), 0) / 1e6,
  ],
  [
    'step_ms',
    ({ step }, { steps }) =>
      (steps[step]?.step === step ? steps[step] : steps.find((one) => one.step === step))?.durationMs,
  ],
  ['boot_ms', (_, { timings }) => timings.bootMs],
  ['teardown_ms', (_, { timings }) => timings.teardownMs],
];

/** A row for each probe, in pieces. The last columns are the matrix's values. */
export function* encodeCsv({ scenarios }: Report): Generator<string> {
  const columns = [
    ...COLUMNS,
    ...listVariables(scenarios).map(
      (name): Column => [`matrix.${name}`, (_, scenario) => readVariable(scenario, name)],
    ),
  ];
  yield formatRow(columns.map(([name]) => name));
  for (const scenario of scenarios) {
    for (let at = 0; at < scenario.probes.length; at += ROWS_A_PIECE) {
      const probes = scenario.probes.slice(at, at + ROWS_A_PIECE);
      yield probes.map((probe) => formatRow(columns.map(([, read]) => read(probe, scenario)))).join('');
    }
  }
}

/** A row for each value that was measured, in pieces. `step` is empty for the scenario as a whole. */
export function* encodeMetricsCsv({ scenarios }: Report): Generator<string> {
  const variables = listVariables(scenarios);
  const headings = ['scenario', 'file', 'run', 'status', 'step', 'title', 'metric', 'value', 'unit'];
  yield formatRow([...headings, ...variables.map((name) => `matrix.${name}`)]);
  for (const scenario of scenarios) {
    // A scenario may have 100,000 rows, so the cells that repeat are escaped once.
    const start = [scenario.name, scenario.file].map(formatCell).join(',');
    const end = variables.map((name) => `,${formatCell(readVariable(scenario, name))}`).join('');
    const titles = scenario.steps.map(({ title }) => formatCell(title));
    const rows: string[] = [];
    for (const { run, status, step, name, value } of listMeasurements(scenario)) {
      const title = titles[step ?? -1] ?? '';
      rows.push(`${start},${run},${status},${step ?? ''},${title},${name},${value},${METRICS[name].unit}${end}\r\n`);
      if (rows.length === ROWS_A_PIECE) yield rows.splice(0).join('');
    }
    yield rows.join('');
  }
}

function listVariables(scenarios: ScenarioReport[]): string[] {
  return [...new Set(scenarios.flatMap(({ matrix = {} }) => Object.keys(matrix)))];
}

function readVariable({ matrix = {} }: ScenarioReport, name: string): Cell {
  return Object.hasOwn(matrix, name) ? matrix[name] : '';
}

function formatRow(cells: Cell[]): string {
  return `${cells.map(formatCell).join(',')}\r\n`;
}

/** A spreadsheet runs text that starts like a formula, in quotes or not, unless an apostrophe comes first. */
function formatCell(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = /^\s*[=+\-@]|^[\t\r]/.test(cell) ? `'${cell}` : cell;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
