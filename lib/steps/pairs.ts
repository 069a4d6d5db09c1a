import { wordings } from '../input/check-shape.ts';
import { oneOrMore, word } from '../input/scalars.ts';
import { asScalar, getField, listItems, type Value } from '../input/value.ts';
import { describeNames } from '../input/wording.ts';
import { type Context, countTowardsLimit } from './context.ts';

export const hosts = oneOrMore(word('a host')).register(wordings, { expected: 'a host, a list of hosts or "all"' });
export const from = hosts.describe('The sender: a host, a list, or "all".');

/** A host, a list, or `all`. Nothing when any of it is wrong. */
export function readHosts(value: Value | undefined, { network }: Context): string[] | undefined {
  if (value === undefined) return undefined;
  const names = listItems(value).flatMap((item) => {
    const name = asScalar(item);
    if (name?.text === 'all') return network.hasAllNodes ? [...network.addresses.keys()] : undefined;
    return name && network.findNode(name, 'host');
  });
  return names.every((name) => name !== undefined) ? [...new Set(names)] : undefined;
}

/** The ordered pairs of different hosts; a host pairs with itself only when it stands alone on both sides. */
export function readPairs(
  step: Value,
  sources: string[] | undefined,
  context: Context,
): { from: string; to: string }[] {
  const targets = readHosts(getField(step, 'to'), context);
  if (!sources || !targets) return [];
  const isSingle = sources.length === 1 && targets.length === 1;
  const targetSet = new Set(targets);
  const selfCount = isSingle ? 0 : sources.filter((name) => targetSet.has(name)).length;
  countTowardsLimit('probes', sources.length * targets.length - selfCount, step.place, context);
  return sources.flatMap((from) => targets.filter((to) => isSingle || to !== from).map((to) => ({ from, to })));
}

export function describePairs(pairs: { from: string; to: string | null }[]): string {
  const sources = pairs.map(({ from }) => from);
  const targets = pairs.flatMap(({ to }) => to ?? []);
  return [sources, ...(targets.length > 0 ? [targets] : [])].map((names) => describeNames(names, 'hosts')).join(' → ');
}
