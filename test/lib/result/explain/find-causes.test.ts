import { test } from 'uvu';
import * as assert from 'uvu/assert';
import type { Rule } from '../../../../lib/openflow/rules/rule.ts';
import { markCauses } from '../../../../lib/result/explain/find-causes.ts';
import type { HopReport } from '../../../../lib/steps/probe/result.ts';

const OWN = { sources: ['lab.yaml:6'] };

test('a wrong host is blamed on the switch that rewrote the destination', () => {
  assert.is(findCause({ h4: { remark: 'unexpected', rewrite: 'dst 10.0.0.4' } }), 's3');
  assert.is(findCause({ s1: OWN, s3: { rewrite: 'dst 10.0.0.4' }, h4: { remark: 'unexpected' } }), 's2');
});

test('a routine rewrite is not blamed', () => {
  assert.is(findCause({ h4: { remark: 'unexpected', rewrite: 'ttl 63' } }), 's1');
});

test("the scenario's own rule is blamed before a controller's more specific one", () => {
  assert.is(findCause({ s1: { sources: [null] }, s2: OWN, h4: { remark: 'unexpected' } }), 's2');
});

test('a leak is blamed on the most specific own rule, whatever is rewritten later', () => {
  assert.is(findCause({ s1: OWN, s2: OWN, s3: OWN, h4: { remark: 'leak', rewrite: 'dst 10.0.0.4' } }), 's1');
});

test('leaving the expected path, and a surprise, come before a rewrite', () => {
  const h4 = { remark: 'unexpected', rewrite: 'dst 10.0.0.4' };
  assert.is(findCause({ h4 }, [['h1', 's1', 's2', 'h2']]), 's2');
  assert.is(findCause({ h4, s2: { surprise: 'left by another port' } }), 's2');
});

test.run();

/** On h1 → s1 → s2 → s3 → h4, where s1 has the most specific rule. */
function findCause(changes: Record<string, Partial<HopReport>>, expected: string[][] = []): string | undefined {
  const hops = ['h1', 's1', 's2', 's3', 'h4'].map(
    (node, index): HopReport => ({
      ...{ node, parent: index > 0 ? index - 1 : null, outPort: 2, inPort: 1, egressNs: null, ingressNs: null },
      ...(node.startsWith('s') && { rules: ['a rule'] }),
      ...(node === 'h4' && { end: 'delivered' }),
      ...changes[node],
    }),
  );
  const matched = (index: number): Rule[] => [
    {
      text: '',
      table: 0,
      priority: 1,
      actions: [],
      match: { fields: [], unknown: [], inPort: index === 1 ? 1 : undefined },
    },
  ];
  markCauses(hops, expected, matched);
  return hops[hops.at(-1)?.cause ?? -1]?.node;
}
