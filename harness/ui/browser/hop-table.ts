import { describeEnd } from '../../../lib/report/draw/marks.ts';
import { make, makeTable } from '../../../lib/report/page/browser/dom.ts';
import type { HopReport } from '../../../lib/report/report.ts';

const HEADINGS = ['From', 'To', 'Time', 'Rule on arrival, by a model of the tables', 'End'];

export function makeHopTable(tree: HopReport[]): HTMLElement {
  return makeTable(HEADINGS, tree.slice(1), (hop) => {
    const ns = hop.ingressNs ?? hop.egressNs;
    const notes = [
      hop.rewrite && `arrived rewritten: ${hop.rewrite}`,
      hop.controller && 'sent to the controller',
      hop.caveat,
      hop.surprise,
    ];
    const rules = (hop.rules ?? []).map((rule) => make('code', {}, rule));
    return [
      `${tree[hop.parent ?? -1]?.node}:${hop.outPort}`,
      `${hop.node}:${hop.inPort}`,
      ns === null ? '–' : `${(ns / 1e6).toFixed(3)} ms`,
      make(
        'div',
        { class: 'lines' },
        ...rules,
        ...notes.map((note) => note && make('span', note === hop.caveat ? { class: 'quiet' } : {}, note)),
      ),
      hop.end === 'delivered' ? hop.end : describeEnd(hop).join(' '),
    ];
  });
}
