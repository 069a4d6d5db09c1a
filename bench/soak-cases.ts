// The scenarios of the soak, and the exit status that each must have.
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { glob, YAML } from 'zx';

export interface Case {
  file: string;
  exitCode: number;
}

/** These take several times as long as the rest, so they run in one round of every three. */
const SLOW = [
  'scenarios/ryu/shortest-path.yaml',
  'scenarios/faucet/vlans/vlans.yaml',
  'scenarios/scripts/office.yaml',
  'scenarios/apps/os-ken.yaml',
];
const FAILOVER = 'scenarios/basics/fast-failover.yaml';

/** Passing and failing ones, in an order that is mixed but the same each time. New files are written in `folder`. */
export async function listCases(folder: string): Promise<Case[]> {
  const shipped = await glob(['scenarios/{basics,paper,apps,discover,routers}/*.yaml', '!**/leak.yaml'], {
    ignore: SLOW,
  });
  const withSteps = (name: string, file: string, steps: object[], exitCode: number): Case => {
    const copy = join(folder, `${name}.yaml`);
    writeFileSync(copy, YAML.stringify({ ...YAML.parse(readFileSync(file, 'utf8')), steps }));
    return { file: copy, exitCode };
  };
  const pair = { from: 'h1', to: 'h2' };
  const watch = (expect: object) => [
    { watch: { ...pair, every: '20ms', during: [{ 'link-down': 's1 -- s2' }], expect } },
  ];
  const explore = (expect: object) => [{ explore: { check: [{ probe: { ...pair, expect } }] } }];
  const quick = [
    ...shipped.map((file) => ({ file, exitCode: 0 })),
    ...['clone', 'drop', 'rewrite', 'slow-link'].map((name) =>
      withSteps(
        `wrong-${name}`,
        `scenarios/basics/${name}.yaml`,
        [{ probe: { ...pair, expect: { paths: ['h1'] } } }],
        1,
      ),
    ),
    withSteps('watch', FAILOVER, watch({ finally: { via: 's3' } }), 0),
    withSteps('wrong-watch', FAILOVER, watch({ always: { avoids: 's3' } }), 1),
    withSteps('explore', FAILOVER, explore({ reaches: 'h2' }), 0),
    // No rule leads back to h1.
    withSteps('wrong-ping', FAILOVER, [{ ping: { ...pair, within: '500ms' } }], 1),
  ];
  const slow = [
    ...SLOW.map((file) => ({ file, exitCode: 0 })),
    withSteps('wrong-explore', FAILOVER, explore({ avoids: 's3' }), 1),
  ];
  const hash = (index: number) => createHash('sha1').update(String(index)).digest('hex');
  return [...quick, ...quick, ...quick, ...slow]
    .sort((a, b) => basename(a.file).localeCompare(basename(b.file)))
    .map((one, index) => ({ one, key: hash(index) }))
    .sort((a, b) => a.key.localeCompare(b.key))
    .map(({ one }) => one);
}
