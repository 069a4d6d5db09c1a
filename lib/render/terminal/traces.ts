import { groupBy } from '../../input/collections.ts';
import { countOf } from '../../input/wording.ts';
import type { TraceReport } from '../../steps/probe/result.ts';
import { formatProbe, formatTraffic, listFailures } from './probe.ts';
import type { Style } from './text.ts';

const MAX_PASSING_TRACES = 6;
const MAX_FAILING_EXCHANGES = 5;

/** The trees of a step's ordinary packets. An exchange that failed is shown whole, with the packets that did arrive. */
export function formatTraces(traces: TraceReport[], style: Style): string[] {
  const exchanges = [...groupBy(traces, (trace) => trace.exchange ?? trace).values()];
  const failing = exchanges.filter((own) => own.some((trace) => listFailures(trace).length > 0));
  const isFew = traces.length <= MAX_PASSING_TRACES;
  const shown = isFew ? traces : failing.slice(0, MAX_FAILING_EXCHANGES).flat();
  const hidden = isFew ? 0 : failing.length - MAX_FAILING_EXCHANGES;
  const describe = (trace: TraceReport) =>
    `${formatTraffic(trace)}${trace.count === undefined ? '' : `  ${countOf(trace.count, 'packet')}`}`;
  return [
    ...shown.flatMap((trace) => formatProbe(trace, style, describe(trace))),
    ...(hidden > 0 ? [`… ${countOf(hidden, 'more failure')} in report.json`] : []),
  ].map((line) => `  ${line}`);
}
