import type { PacketFilter } from '../packet/filter.ts';
import { describeExample, describeHeaders } from '../packet/filter-text.ts';
import type { Header } from '../packet/header.ts';
import { HeaderSet, HeaderSetLimitError } from '../packet/header-set.ts';
import type { DiscoveryGroup, ProbeReport } from '../report/report.ts';

/** One class of one source, with the member that was sent. */
export interface ClassProbe {
  headers: HeaderSet;
  header: Header;
  report: ProbeReport;
}

/** Puts each class in words, and groups the probes by source and tree. The first probe is at `offset` in the report. */
export function groupProbes(probes: ClassProbe[], traffic: PacketFilter, offset: number): DiscoveryGroup[] {
  const texts = new Map<number, string | undefined>();
  const describe = (headers: HeaderSet) => {
    if (!texts.has(headers.id)) texts.set(headers.id, describeHeaders(headers, traffic));
    return texts.get(headers.id);
  };
  const byTree = new Map<string, { first: ClassProbe; sets: HeaderSet[]; positions: number[] }>();
  for (const [index, probe] of probes.entries()) {
    const { headers, header, report } = probe;
    const words = describe(headers);
    report.packet = words ?? describeExample(headers, header);
    if (words === undefined) report.isExample = true;
    const key = keyTree(report);
    const group = byTree.get(key) ?? { first: probe, sets: [], positions: [] };
    byTree.set(key, group);
    group.sets.push(headers);
    group.positions.push(offset + index);
  }
  return [...byTree.values()].map(({ first, sets, positions }) => {
    const { from, outcome, paths } = first.report;
    const union = unite(sets);
    const words = union && describe(union);
    const packet = words ?? describeExample(first.headers, first.header);
    return { from, packet, isExample: words === undefined, outcome, paths, probes: positions };
  });
}

function keyTree({ tree, outcome, ambiguous }: ProbeReport): string {
  const hops = tree.map(({ node, parent, inPort, rewrite, end }) => [node, parent, inPort, rewrite, end]);
  return JSON.stringify([outcome, ambiguous, hops]);
}

function unite(sets: HeaderSet[]): HeaderSet | undefined {
  try {
    return HeaderSet.compute(() => HeaderSet.union(sets));
  } catch (error) {
    if (error instanceof HeaderSetLimitError) return undefined;
    throw error;
  }
}
