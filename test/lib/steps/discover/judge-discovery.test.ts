import { test } from 'uvu';
import * as assert from 'uvu/assert';
import type { Expectation } from '../../../../lib/expect/expectation.ts';
import { judgeCompleteness, judgeDiscovery } from '../../../../lib/steps/discover/judge-discovery.ts';
import { GRAPH, makeTree, toPaths } from '../../expect/trees.ts';

const PATHS = ['h1 s1 s2 h2', 'h1 s1', 'h3 s3 s2 s1 h1'];
const PROBES = PATHS.map((path) => ({ from: path.slice(0, 2), to: null, tree: makeTree(path) }));
const DELIVERED = toPaths('h1 s1 s2 h2', 'h3 s3 s2 s1 h1');

/** The keys that fail on each probe, and then on the whole. */
const CASES: [Expectation, string[]][] = [
  [{ paths: DELIVERED, reaches: ['h1', 'h2'], via: ['s2'], isolated: [['h2', 'h3']], maxHops: 4 }, ['', '', '', '']],
  [{ paths: toPaths('h1 s1 s2 h2', 'h1 s1 s3 h3') }, ['', '', 'paths', 'paths']],
  [{ oneOf: [toPaths('h1 s1 s2 h2'), DELIVERED] }, ['', '', '', '']],
  [{ reaches: ['h2', 'h3'] }, ['', '', 'reaches', 'reaches']],
  [{ isolated: [['h1', 'h3']] }, ['', '', 'isolated', '']],
  [{ via: ['s3'] }, ['via', '', '', '']],
  [{ shortest: true, avoids: { nodes: ['s3'], links: [] } }, ['', '', 'shortest,avoids', '']],
  [{ outcome: 'delivered' }, ['', 'outcome', '', '']],
  [{ outcome: 'loop' }, ['', '', '', 'outcome']],
];

for (const [expect, keys] of CASES) {
  test(`a failure of ${JSON.stringify(expect)} is put where it shows`, () => {
    const result = judgeDiscovery(PROBES, expect, GRAPH);
    const failed = [...result.verdicts, result].map(({ failures }) =>
      failures.map((text) => text.split(':')[0]).join(),
    );
    assert.equal(failed, keys);
  });
}

test('an incomplete result fails only a claim', () => {
  const expectations = [{}, { withinMs: 1 }, { reaches: [], complete: false }, { reaches: [] }, { complete: true }];
  assert.equal(
    expectations.map((expect) => judgeCompleteness(expect, ['A gap.']).length),
    [0, 0, 0, 1, 1],
  );
});

test.run();
