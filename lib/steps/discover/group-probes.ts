import type { PacketFilter } from '../../packet/filter.ts';
import { describeExample, describeHeaders } from '../../packet/filter-text.ts';
import { hasField, joinPhrases, spellMatch } from '../../packet/filter-text-words.ts';
import type { Field, Header } from '../../packet/header.ts';
import { HeaderSet, HeaderSetLimitError } from '../../packet/header-set.ts';
import { keyTree } from '../probe/flows.ts';
import type { ProbeReport } from '../probe/result.ts';
import type { DiscoveryGroup } from './result.ts';

/** One class of one source, with the member that was sent. */
export interface ClassProbe {
  headers: HeaderSet;
  header: Header;
  report: ProbeReport;
  /** A select group chose its way, so other members may take other trees. */
  isHashed?: boolean;
}

/** Finding a class's filter takes milliseconds, so only this many get one, failing first. Others get an example. */
const MAX_DESCRIBED_CLASSES = 200;

/** Puts each class in words, and groups the probes by source and tree. The first probe is at `offset` in the report. */
export function groupProbes(probes: ClassProbe[], traffic: PacketFilter, offset: number): DiscoveryGroup[] {
  const texts = new Map<number, string | undefined>();
  const describe = (headers: HeaderSet) => {
    if (!texts.has(headers.id)) texts.set(headers.id, describeHeaders(headers, traffic));
    return texts.get(headers.id);
  };
  const isFailing = ({ report }: ClassProbe) => Number(report.failures.length > 0);
  for (const { headers, header, report, isHashed } of probes.toSorted((a, b) => isFailing(b) - isFailing(a))) {
    if (isHashed) {
      Object.assign(report, { packet: spellExample(HeaderSet.of(header), header), isExample: true });
      continue;
    }
    const words = texts.size < MAX_DESCRIBED_CLASSES ? describe(headers) : texts.get(headers.id);
    report.packet = words ?? spellExample(headers, header);
    if (words === undefined) report.isExample = true;
  }
  const byTree = new Map<string, { first: ClassProbe; sets: HeaderSet[]; positions: number[] }>();
  for (const [index, probe] of probes.entries()) {
    const { headers, report } = probe;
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
    const isHashed = positions.some((position) => probes[position - offset]?.isHashed);
    // If the group has only one class, the group's filter describes that class too.
    if (words !== undefined && sets.length === 1 && !isHashed)
      Object.assign(first.report, { packet: words, isExample: undefined });
    return {
      from,
      packet,
      isExample: words === undefined,
      ...(isHashed && { isHashed }),
      outcome,
      paths,
      probes: positions,
    };
  });
}

/** Writes a filter with this member's value for each field that decides whether it belongs to the set. */
function spellExample(set: HeaderSet, member: Header): string {
  const fields = new Set<Field>();
  for (let at = set.decision(); at; at = ((member[at.field] >> BigInt(at.bit)) & 1n ? at.high : at.low).decision()) {
    fields.add(at.field);
  }
  const own = [...fields].filter((field) => hasField(member, field));
  return joinPhrases(
    'and',
    own.map((field) => spellMatch(member, field, member[field])),
  ).text;
}

function unite(sets: HeaderSet[]): HeaderSet | undefined {
  try {
    return HeaderSet.compute(() => HeaderSet.union(sets));
  } catch (error) {
    if (error instanceof HeaderSetLimitError) return undefined;
    throw error;
  }
}
