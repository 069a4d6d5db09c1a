import { z } from 'zod';
import { TextError } from '../input/problem.ts';
import { METRIC_NAMES } from '../metrics/metrics.ts';
import { TRACE_KINDS } from '../traffic/list-legs.ts';
import type { Report } from './report.ts';

const text = z.string();
const number = z.number();
const texts = z.array(text);
const paths = z.array(texts);
const position = z.int().min(0);
const flag = z.literal(true).optional();
const status = z.enum(['passed', 'failed', 'error']);
const outcome = z.enum(['loop', 'disconnected', 'lost', 'delivered', 'dropped']);
const timings = z.object({ bootMs: number, stepsMs: number, teardownMs: number });
const metrics = z.object(Object.fromEntries(METRIC_NAMES.map((name) => [name, number.optional()])));
const port = z.object({ node: text, port: number });
const verdict = { step: position, failures: texts, knownFailures: texts.optional() };

const hop = z.object({
  node: text,
  parent: position.nullable(),
  outPort: number.nullable(),
  inPort: number.nullable(),
  egressNs: number.nullable(),
  ingressNs: number.nullable(),
  end: z.enum(['delivered', 'dropped', 'loop', 'lost', 'cut']).optional(),
  leftFor: texts.optional(),
  cause: position.optional(),
  rules: texts.optional(),
  sources: z.array(text.nullable()).optional(),
  controller: flag,
  controllerDid: text.optional(),
  local: flag,
  ...z.object({ rewrite: text, remark: text, caveat: text, unknown: text, surprise: text }).partial().shape,
});

const probe = z.object({
  ...verdict,
  from: text,
  to: text.nullable(),
  packet: text,
  isExample: flag,
  header: text,
  outcome,
  paths,
  ambiguous: z.boolean(),
  exceptions: texts.optional(),
  expected: paths.optional(),
  tree: z
    .array(hop)
    .refine((hops) => hops.every(({ parent }, at) => (parent ?? -1) < at), 'a hop comes before its parent'),
  strays: z
    .array(z.object({ switch: text, port: number, direction: z.enum(['ingress', 'egress']), timeNs: number }))
    .optional(),
});

const group = z.object({ from: text, packet: text, isExample: z.boolean(), outcome, paths, probes: z.array(position) });

const flows = z.object({
  total: z.int().min(0),
  trees: z.array(z.object({ from: text, to: text.nullable(), outcome, paths, count: number, probe: position })),
  shares: z.array(z.object({ name: text, min: number, max: number, count: number, holds: z.boolean() })),
});

const step = z.object({
  ...verdict,
  kind: text,
  line: number,
  title: text,
  status: z.enum(['passed', 'failed']),
  durationMs: number,
  knownFailure: text.optional(),
  metrics: metrics.optional(),
  flows: flows.optional(),
  discovery: z.object({ complete: z.boolean(), gaps: texts, groups: z.array(group) }).optional(),
});

const watch = z.object({
  step: position,
  from: text,
  to: text.nullable(),
  ...{ everyMs: number, durationMs: number.positive(), outageMs: number, resolutionMs: number, slowestMs: number },
  ...{ sent: position, lost: position, unknown: position },
  warnings: texts,
  phases: z.array(
    z.object({
      atMs: number,
      count: position,
      outcome: outcome.or(z.literal('unknown')),
      paths,
      isOutage: flag,
      tree: position.optional(),
    }),
  ),
  trees: z.array(probe),
  during: z.array(
    step.pick({ kind: true, line: true, title: true, status: true, durationMs: true }).extend({ atMs: number }),
  ),
});

const coverage = z.object({
  rules: z.object({ matched: number, total: number }),
  switches: z.array(z.object({ switch: text, matched: number, total: number, unmatched: texts })),
  links: z.object({ crossed: number, total: number, uncrossed: texts }),
  dead: z.object({
    total: number,
    rules: z.array(z.object({ switch: text, rule: text, source: text.optional(), reason: text })),
  }),
});

const trace = probe.extend({ kind: z.enum(TRACE_KINDS), exchange: position.optional(), count: position.optional() });

const exploration = z.object({
  ...{ step: position, tried: position, planned: position, cut: position, labs: position, seed: number },
  complete: z.boolean(),
  failures: z.array(
    z.object({
      ...{ events: texts, scenario: text, cause: text, trials: position, line: number, reasons: texts },
      probes: z.array(probe),
      traces: z.array(trace),
      flaky: z.object({ failed: position, runs: position }).optional(),
      unconfirmed: flag,
    }),
  ),
});

const scenario = z.object({
  name: text,
  file: text,
  matrix: z.record(text, z.union([text, number, z.boolean()])).optional(),
  status,
  driver: text,
  error: text.optional(),
  isBadInput: flag,
  controller: text.optional(),
  failures: texts,
  warnings: texts,
  // Files are read and written under this path, so it must not lead out of the report's folder.
  folder: text.regex(/^\w[\w-]*(\/\w[\w-]*)?$/, 'it is not a folder inside the report'),
  timings,
  repeats: z
    .array(z.object({ status, timings, metrics: metrics.optional(), stepMetrics: z.array(metrics).optional() }))
    .optional(),
  metrics: metrics.optional(),
  topology: z.object({
    hosts: z.array(z.object({ name: text, ip: text, mac: text, ip6: text.optional(), image: text.optional() })),
    switches: z.array(z.object({ name: text, dpid: text })),
    links: z.array(z.object({ a: port, b: port })),
  }),
  steps: z.array(step),
  probes: z.array(probe),
  traces: z.array(trace).optional(),
  explorations: z.array(exploration).optional(),
  watches: z.array(watch).optional(),
  coverage: coverage.optional(),
});

const shard = z.object({ index: z.int().min(1), count: z.int().min(1), suite: text, positions: z.array(position) });

const reportSchema: z.ZodType<Report> = z
  .object({
    format: z.literal(1),
    status,
    startedAt: text,
    interrupted: z.boolean(),
    shard: shard.refine(({ index, count }) => index <= count, 'its index is past its count').optional(),
    scenarios: z.array(scenario),
  })
  .refine(({ shard, scenarios }) => !shard || shard.positions.length === scenarios.length, {
    path: ['shard', 'positions'],
    message: 'there must be one for each scenario',
  });

/** Reads report.json, and keeps the fields that it does not know. Throws a TextError with the cause. */
export function parseReport(json: string): Report {
  const data = parseJson(json);
  const format = z.object({ format: z.int().min(1) }).safeParse(data).data?.format;
  if (format === undefined) throw new TextError('it is not a flowtree report; name a folder that "flowtree run" wrote');
  if (format > 1) throw new TextError(`it has format ${format}, and this flowtree reads format 1; upgrade flowtree`);
  const issue = reportSchema.safeParse(data).error?.issues[0];
  if (issue) throw new TextError(`it is damaged at ${issue.path.join('.')} (${issue.message}); copy or run it again`);
  return data as Report;
}

function parseJson(json: string): unknown {
  try {
    return JSON.parse(json.replace(/^\uFEFF/, ''));
  } catch {
    if (/^\s*(\{\s*"format"|$)/.test(json)) throw new TextError('it is cut off or damaged; copy or run it again');
    return undefined;
  }
}
