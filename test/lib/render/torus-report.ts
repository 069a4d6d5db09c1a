import type { Report } from '../../../lib/result/report.ts';
import type { HopReport, ProbeReport } from '../../../lib/steps/probe/result.ts';

/** A generated report: a torus with a host on each switch. Each probe goes down, then right. The last one fails. */
export function makeTorusReport(rows: number, columns: number, count: number, name = (text: string) => text): Report {
  const size = rows * columns;
  const all = [...Array(size).keys()];
  const [host, node] = [(n: number) => name(`h${n + 1}`), (n: number) => name(`s${n + 1}`)];
  const right = (n: number) => n - (n % columns) + ((n + 1) % columns);
  const links = all.flatMap((n) => [
    { a: { node: host(n), port: 0 }, b: { node: node(n), port: 1 } },
    { a: { node: node(n), port: 3 }, b: { node: node(right(n)), port: 2 } },
    { a: { node: node(n), port: 5 }, b: { node: node((n + columns) % size), port: 4 } },
  ]);
  const probes = Array.from({ length: count }, (_, index): ProbeReport => {
    const from = Math.floor(index / (size - 1)) % size;
    const to = (from + 1 + (index % (size - 1))) % size;
    const tree: HopReport[] = [];
    const rules = [name(`table 0: nw_dst=10.0.0.${to}`)];
    const add = (node: string, outPort: number | null, inPort: number | null, more: Partial<HopReport> = { rules }) => {
      const parent = tree.length > 0 ? tree.length - 1 : null;
      tree.push({ node, parent, outPort, inPort, egressNs: index, ingressNs: index + 900, ...more });
    };
    add(host(from), null, null, {});
    add(node(from), 0, 1);
    for (let at = from; at !== to; ) {
      const isInRow = Math.floor(at / columns) === Math.floor(to / columns);
      at = isInRow ? right(at) : (at + columns) % size;
      add(node(at), isInRow ? 3 : 5, isInRow ? 2 : 4);
    }
    const failures = index === count - 1 ? [name('unexpected')] : [];
    add(host(to), 1, 0, { end: 'delivered', remark: failures[0] });
    const words = { from: host(from), to: host(to), packet: name('tcp'), header: name('tcp') };
    return { step: 0, ...words, outcome: 'delivered', paths: [], ambiguous: false, failures, tree };
  });
  const hosts = all.map((n) => ({ name: host(n), ip: '', mac: '' }));
  const scenario: Report['scenarios'][number] = {
    ...{ name: name('torus'), file: 'torus.yaml', driver: 'mininet', folder: '1-torus', failures: [], warnings: [] },
    status: 'failed',
    timings: { bootMs: 0, stepsMs: 0, teardownMs: 0 },
    topology: { hosts, switches: all.map((n) => ({ name: node(n), dpid: '' })), links },
    steps: [{ step: 0, kind: 'probe', line: 1, title: name('probe'), status: 'failed', durationMs: 0, failures: [] }],
    probes,
  };
  return {
    format: 1,
    status: 'failed',
    startedAt: new Date(0).toISOString(),
    interrupted: false,
    scenarios: [scenario],
  };
}
