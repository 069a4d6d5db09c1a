import type { Report } from './report.ts';

const PROBES_A_PIECE = 50;

/** The text of report.json, with a line for each probe and trace, in pieces: a whole report can outgrow a string. */
export function* encodeReport({ scenarios, ...head }: Report): Generator<string> {
  yield `${JSON.stringify(head).slice(0, -1)},"scenarios":[`;
  for (const [index, { probes, traces, ...scenario }] of scenarios.entries()) {
    yield `${index > 0 ? ',' : ''}\n${JSON.stringify(scenario).slice(0, -1)}`;
    if (traces) yield* encodeList('traces', traces);
    yield* encodeList('probes', probes);
    yield '}';
  }
  yield ']}\n';
}

function* encodeList(key: string, trees: object[]): Generator<string> {
  yield `,"${key}":[`;
  for (let at = 0; at < trees.length; at += PROBES_A_PIECE) {
    const lines = trees.slice(at, at + PROBES_A_PIECE).map((tree) => `\n${JSON.stringify(tree)}`);
    yield `${at > 0 ? ',' : ''}${lines.join(',')}`;
  }
  yield ']';
}
