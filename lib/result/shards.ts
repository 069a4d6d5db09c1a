import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { groupBy } from '../input/collections.ts';
import { getField, listItems, type Value } from '../input/value.ts';
import { listWords, quote } from '../input/wording.ts';
import { writeYaml } from '../input/write-yaml.ts';
import type { Scenario } from '../scenario/scenario.ts';
import { titleStep } from '../steps/steps.ts';
import { joinShares } from './join-shares.ts';
import type { Report, Shard } from './report.ts';
import { combineStatuses } from './status.ts';

export interface ShardReport {
  /** What the user calls it. */
  path: string;
  report: Report;
}

const MAX_NAMED = 20;

/** Assigns scenarios round-robin. Each round starts one shard later, to spread a matrix's largest size over shards. */
export function pickShard(scenarios: Scenario[], { index, count }: Pick<Shard, 'index' | 'count'>): Shard {
  const isOwn = (at: number) => (at + Math.floor(at / count)) % count === index - 1;
  // Every shard runs a scenario that explores, with a share of its trials.
  const positions = scenarios.flatMap((scenario, at) => (isOwn(at) || listExplores(scenario).length > 0 ? at : []));
  // The digest leaves out folders, since each machine may have the suite in another place.
  const hash = createHash('sha256');
  for (const scenario of scenarios) {
    const { name, file, topology, rules, steps } = scenario;
    for (const step of listExplores(scenario)) hash.update(writeYaml(step));
    const texts = [...rules].map(([node, list]) => [node, list.map(({ text }) => text)]);
    hash.update(JSON.stringify([name, basename(file), topology.links, texts, steps.map(titleStep)]));
  }
  return { index, count, suite: hash.digest('hex').slice(0, 16), positions };
}

/** This reads the YAML, since the steps of a script's scenario are not known until its lab is up. */
function listExplores(scenario: Scenario): Value[] {
  return listItems(getField(scenario.getWritten(), 'steps')).flatMap((step) => getField(step, 'explore') ?? []);
}

/** Why these are not the shards of one suite, each once. */
export function checkShards(parts: ShardReport[]): string[] {
  const shards = parts.flatMap(({ path, report: { shard } }) => (shard ? { ...shard, path: quote(path) } : []));
  const [first] = shards;
  const whole = parts.filter(({ report }) => !report.shard);
  if (!first || whole.length > 0) return whole.map(({ path }) => `${quote(path)} is not a shard; run with --shard I/N`);
  const { count, suite } = first;
  const strangers = shards.flatMap((shard) => {
    if (shard.count !== count)
      return `${shard.path} is one of ${shard.count} shards, but ${first.path} is one of ${count}`;
    const fix = 'give every shard the same scenarios, in the same order, and the same --grep';
    return shard.suite === suite ? [] : `${shard.path} and ${first.path} are shards of different suites; ${fix}`;
  });
  if (strangers.length > 0) return strangers;
  const paths = new Map<number, string[]>();
  for (const { index, path } of shards) paths.set(index, [...(paths.get(index) ?? []), path]);
  const complaints = [...paths]
    .filter(([, found]) => found.length > 1)
    .map(([index, found]) => `shard ${index}/${count} is repeated, in ${listWords(found, 'and')}; keep one`);
  for (let index = 1; index <= count; index++) {
    if (paths.has(index)) continue;
    if (complaints.length >= MAX_NAMED) return [...complaints, `${count - paths.size} shards are missing in all`];
    complaints.push(`shard ${index}/${count} is missing; add its folder, or run with --shard ${index}/${count}`);
  }
  return complaints;
}

/** The report of the unsharded run. It holds the shards' own scenario objects. */
export function joinShards(reports: Report[]): Report {
  const placed = reports
    .flatMap(({ scenarios, shard }) =>
      scenarios.map((scenario, at) => ({ scenario, position: shard?.positions[at] ?? 0 })),
    )
    .sort((a, b) => a.position - b.position);
  const scenarios = [...groupBy(placed, ({ position }) => position).values()].map((shares) =>
    joinShares(
      shares.map(({ scenario }) => scenario),
      reports.length,
    ),
  );
  const interrupted = reports.some((report) => report.interrupted);
  const [startedAt = ''] = reports.map((report) => report.startedAt).sort();
  return { format: 1, status: combineStatuses(scenarios, interrupted), startedAt, interrupted, scenarios };
}
