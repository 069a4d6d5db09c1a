import { createHash } from 'node:crypto';
import type { Scenario } from '../../lib/scenario/scenario.ts';

const MAX_LABEL = 80;

/**
 * `lab.yaml.snap`, or `lab.yaml.app=hub,size=3.snap` for a run of a matrix. Users commit these files, so the names must
 * not change. What some file system would refuse or confuse, capitals included, is told apart by a digest.
 */
export function nameSnapshotFile({ file, matrix }: Pick<Scenario, 'file' | 'matrix'>): string {
  if (matrix === undefined) return `${file}.snap`;
  const pairs = Object.keys(matrix)
    .sort()
    .map((name) => [name, String(matrix[name])]);
  const join = (spell: (word: string) => string) => pairs.map((pair) => pair.map(spell).join('=')).join(',');
  const label = join((word) => word.toLowerCase().replace(/[^a-z0-9_.-]+/g, '_')).slice(0, MAX_LABEL);
  const isExact = label === join((word) => word);
  const digest = createHash('sha256').update(JSON.stringify(pairs)).digest('hex').slice(0, 12);
  return `${file}.${label}${isExact ? '' : `+${digest}`}.snap`;
}
