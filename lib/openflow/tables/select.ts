import type { Bucket, Group } from '../rules/rule.ts';

/** Stands in for the hash of a select group: gives one of its buckets that are live and have a weight. */
export type BucketChooser = (group: Group, buckets: Bucket[]) => Bucket | undefined;

/** One way through the select groups of a switch. */
export interface Selection {
  /** Such as `bucket 2 of group 1`, counted from 1, for each group on the way. */
  buckets: string[];
  /** The share of the traffic that the weights give it, if the groups hash independently. */
  chance: number;
}

const MAX_SELECTIONS = 1024;

export function weighBucket({ weight = 1 }: Bucket): number {
  return weight;
}

/** Calls `run` once for each way in which the select groups that it meets can choose. Nothing if there are too many. */
export function tryEverySelection<T>(run: (choose: BucketChooser) => T): (T & Selection)[] | undefined {
  const results: (T & Selection)[] = [];
  const scripts: number[][] = [[]];
  for (const script of scripts) {
    if (scripts.length > MAX_SELECTIONS) return undefined;
    const taken: number[] = [];
    const selection: Selection = { buckets: [], chance: 1 };
    const result = run((group, buckets) => {
      const position = script[taken.length] ?? 0;
      // Past the end of its script, a run takes the first bucket and leaves each other one to a later run.
      if (taken.length >= script.length)
        for (let other = 1; other < buckets.length; other++) scripts.push([...taken, other]);
      taken.push(position);
      const bucket = buckets[position];
      if (!bucket) return undefined;
      selection.buckets.push(`bucket ${group.buckets.indexOf(bucket) + 1} of group ${group.id}`);
      selection.chance *= weighBucket(bucket) / buckets.reduce((sum, each) => sum + weighBucket(each), 0);
      return bucket;
    });
    results.push({ ...result, ...selection });
  }
  return results;
}
