import { parse, stringify } from 'yaml';
import { z } from 'zod';
import { checkShape } from '../../input/check-shape.ts';
import { parseYaml } from '../../input/parse-yaml.ts';
import { ProblemList } from '../../input/problem-list.ts';
import { locateFile } from '../../input/source.ts';
import { getScalar } from '../../input/value.ts';

const FORMAT = 1;
const HEADER = '# Flow trees, written by flowtree. To accept a change: flowtree run --update-snapshots\n';

const treeSchema = z.strictObject({
  from: z.string(),
  to: z.string().optional(),
  /** In a discovery: the traffic that takes this tree, where it fits in words. */
  traffic: z.string().optional(),
  paths: z.array(z.string()),
});

const fileSchema = z.strictObject({ format: z.int(), steps: z.record(z.string(), z.array(treeSchema)) });

export type StoredTree = z.infer<typeof treeSchema>;

/** By a step's key, such as `probe tcp dst port 80`. */
export type Snapshots = Map<string, StoredTree[]>;

export function formatSnapshots(snapshots: Snapshots): string {
  return HEADER + stringify({ format: FORMAT, steps: snapshots }, { lineWidth: 0, aliasDuplicateObjects: false });
}

/** Throws an InputError. */
export function parseSnapshots(file: string, text: string): Snapshots {
  const problems = new ProblemList(file);
  const root = parseYaml(locateFile(file, text), problems);
  const format = getScalar(root, 'format');
  if (format && Number(format.value) > FORMAT) {
    problems.stop(format.place, `this snapshot has format ${format.text}, from a later flowtree; upgrade flowtree`);
  }
  checkShape(root, fileSchema, 'the snapshot', problems);
  problems.throwIfAny();
  // Every scalar stays text, as it did in the check: a host may be named 1.
  const { steps } = parse(text, { schema: 'failsafe', merge: true, maxAliasCount: -1 });
  return new Map(Object.entries(fileSchema.shape.steps.parse(steps)));
}
