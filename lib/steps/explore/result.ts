import { countOf } from '../../input/wording.ts';
import type { ProbeReport, TraceReport } from '../probe/result.ts';

/** One entry of `explorations` in report.json. */
export interface Exploration {
  step: number;
  /** The trials that have a verdict, and those that there are. In a shard's report, both count only its share. */
  tried: number;
  planned: number;
  /** Every planned trial has a verdict. */
  complete: boolean;
  /** How many trials cut hosts apart, and so had pairs that were excused. */
  cut: number;
  /** How many labs were started. It is less than `tried` where a lab could be reset. */
  labs: number;
  seed: number;
  /** One for each cause. */
  failures: ExploredFailure[];
}

export interface ExploredFailure {
  /** The titles of their steps. Empty if the checks fail with no fault. */
  events: string[];
  /** The scenario that fails in this way. Relative to the report. */
  scenario: string;
  /** Text that is the same for failures with the same cause. */
  cause: string;
  /** How many trials failed by this cause. */
  trials: number;
  /** The line of the check that failed, and the first few things that it found wrong. */
  line: number;
  reasons: string[];
  /** A few of the trees that failed. */
  probes: ProbeReport[];
  traces: TraceReport[];
  /** Set if it does not fail every time: how often it did in fresh labs, after the trial that found it. */
  flaky?: { failed: number; runs: number };
  /** The budget or Ctrl-C came before it had been shrunk and confirmed. */
  unconfirmed?: true;
}

/** `37 trials, all that were planned` */
export function describeCoverage({ tried, planned, complete, cut, failures }: Exploration): string {
  return [
    complete ? `complete: ${countOf(tried, 'trial')}` : `incomplete: ${tried} of ${countOf(planned, 'trial')}`,
    failures.length > 0 ? countOf(failures.length, 'failure') : 'no failure',
    ...(cut > 0 ? [`${cut} cut hosts apart, and those pairs were excused`] : []),
  ].join('; ');
}

/** `after link-down s1:2 -- s2:2 (3 trials)` */
export function describeEvents({ events, trials, flaky, unconfirmed }: ExploredFailure): string {
  const notes = [
    ...(flaky ? [`flaky: it failed again in ${flaky.failed} of ${flaky.runs} fresh labs`] : []),
    ...(unconfirmed ? ['stopped before it was shrunk and confirmed'] : []),
    ...(trials > 1 ? [`${trials} trials failed by this cause`] : []),
  ];
  const lead = events.length > 0 ? `after ${events.join(', ')}` : 'with no fault at all';
  return notes.length > 0 ? `${lead} (${notes.join('; ')})` : lead;
}

/** A failure as one of its step's `failures`. */
export function describeFailure(failure: ExploredFailure): string {
  return [describeEvents(failure), ...failure.reasons, describeFile(failure)].join('\n  ');
}

export function describeFile({ scenario }: ExploredFailure): string {
  return `to see it again, run ${scenario} of the report's folder`;
}

/** The links and switches whose loss alone fails a check, by name. */
export function listCritical({ failures }: Exploration): { links: string[]; switches: string[] } {
  const alone = failures.flatMap(({ events, flaky }) => (events.length === 1 && !flaky ? events : []));
  const list = (lead: string) => alone.filter((text) => text.startsWith(lead)).map((text) => text.slice(lead.length));
  return { links: list('link-down '), switches: list('switch-down ') };
}

/** The exploration that the shards' explorations of one step make together. */
export function joinExplorations(shares: [Exploration, ...Exploration[]]): Exploration {
  const sum = (key: 'tried' | 'planned' | 'cut' | 'labs') => shares.reduce((total, share) => total + share[key], 0);
  const byCause = new Map<string, ExploredFailure>();
  for (const failure of shares.flatMap(({ failures }) => failures)) {
    const known = byCause.get(failure.cause);
    const kept = known && !known.unconfirmed ? known : failure;
    byCause.set(failure.cause, { ...kept, trials: failure.trials + (known?.trials ?? 0) });
  }
  return {
    ...shares[0],
    ...{ tried: sum('tried'), planned: sum('planned'), cut: sum('cut'), labs: sum('labs') },
    complete: shares.every(({ complete }) => complete),
    failures: [...byCause.values()].sort((a, b) => a.events.length - b.events.length),
  };
}
