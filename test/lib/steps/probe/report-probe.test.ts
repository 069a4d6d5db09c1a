import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { reportProbe } from '../../../../lib/steps/probe/report-probe.ts';
import { FRAME, judge, makeFrame, makeTree } from '../../expect/trees.ts';

test('reports hops with their ports, times, rewrites and remarks', () => {
  const tree = makeTree('h1 s1 s2 h2');
  const last = tree.hops[3]?.egress;
  assert.ok(last);
  last.frame = makeFrame('tcp dst port 80');
  tree.strays.push({ switch: 's3', port: 1, direction: 'ingress', timeNs: 1111, frame: FRAME });
  const probe = { step: 0, from: 'h1', to: 'h2', packet: 'tcp', frame: FRAME, tree };
  const report = reportProbe(probe, judge(tree, { reaches: [] }));
  assert.match(report.header, '> 10.0.0.2:22');
  assert.equal([report.outcome, report.paths, report.ambiguous], ['disconnected', [['h1', 's1', 's2', 'h2']], false]);
  assert.equal(report.strays, [{ switch: 's3', port: 1, direction: 'ingress', timeNs: 100 }]);
  const leaf = { rewrite: 'dst port 80', end: 'delivered', remark: 'unexpected' };
  assert.equal(report.tree, [
    { node: 'h1', parent: null, outPort: null, inPort: null, egressNs: null, ingressNs: null },
    { node: 's1', parent: 0, outPort: 1, inPort: 1, egressNs: null, ingressNs: 0 },
    { node: 's2', parent: 1, outPort: 2, inPort: 2, egressNs: 9, ingressNs: 10 },
    { node: 'h2', parent: 2, outPort: 1, inPort: 1, egressNs: 19, ingressNs: null, ...leaf },
  ]);
});

test.run();
