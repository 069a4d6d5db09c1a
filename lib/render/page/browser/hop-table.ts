import type { HopReport } from '../../../steps/probe/result.ts';
import { describeEnd } from '../../draw/marks.ts';
import { make, makeRule, makeTable } from './dom.ts';

const HEADINGS = ['From', 'To', 'Left', 'Arrived', 'Rule on arrival, by a model of the tables', 'End'];

export function makeHopTable(tree: HopReport[]): HTMLElement {
  const causes = new Set(tree.map(({ cause }) => tree[cause ?? -1]));
  return makeTable(HEADINGS, tree.slice(1), (hop) => [
    `${tree[hop.parent ?? -1]?.node}:${hop.outPort}`,
    `${hop.node}:${hop.inPort}`,
    formatTime(hop.egressNs),
    formatTime(hop.ingressNs),
    explainHop(hop, causes.has(hop)),
    make(
      'div',
      hop.remark ? { class: 'failed' } : {},
      ...[...(hop.end === 'delivered' ? [hop.end] : []), ...describeEnd(hop)].map((words) => make('div', {}, words)),
    ),
  ]);
}

export function formatTime(ns: number | null): string {
  if (ns === null) return '–';
  return ns < 1e6 ? `${(ns / 1e3).toFixed(1)} µs` : `${(ns / 1e6).toFixed(2)} ms`;
}

function explainHop(hop: HopReport, isCause: boolean): HTMLElement {
  const rules = (hop.rules ?? []).map((rule, n) => (hop.sources?.[n] ? `${rule}  (${hop.sources[n]})` : rule));
  return make(
    'div',
    { class: 'lines' },
    hop.rewrite && make('span', {}, `arrived rewritten: ${hop.rewrite}`),
    ...rules.map(makeRule),
    hop.controller &&
      make('span', {}, `sent to the controller${hop.controllerDid ? `, which ${hop.controllerDid}` : ''}`),
    hop.local && make('span', {}, "sent to the switch's own port, LOCAL"),
    hop.unknown && make('span', {}, `not known: ${hop.unknown}`),
    hop.caveat && make('span', { class: 'quiet' }, hop.caveat),
    hop.surprise && make('span', { class: 'known' }, `surprise: ${hop.surprise}`),
    isCause && make('span', { class: 'failed' }, '▲ best explains the failure'),
  );
}
