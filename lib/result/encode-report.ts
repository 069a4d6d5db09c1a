import type { Report } from './report.ts';

const PROBES_A_PIECE = 50;

/** The text of report.json, with a line for each probe, in pieces: a whole report can outgrow a string. */
export function* encodeReport({ scenarios, ...head }: Report): Generator<string> {
  yield `${JSON.stringify(head).slice(0, -1)},"scenarios":[`;
  for (const [index, { probes, ...scenario }] of scenarios.entries()) {
    yield `${index > 0 ? ',' : ''}\n${JSON.stringify(scenario).slice(0, -1)},"probes":[`;
    for (let at = 0; at < probes.length; at += PROBES_A_PIECE) {
      const lines = probes.slice(at, at + PROBES_A_PIECE).map((probe) => `\n${JSON.stringify(probe)}`);
      yield `${at > 0 ? ',' : ''}${lines.join(',')}`;
    }
    yield ']}';
  }
  yield ']}\n';
}
