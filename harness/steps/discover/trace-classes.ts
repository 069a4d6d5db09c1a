import { usesConntrack } from '../../../lib/openflow/tables/conntrack.ts';
import type { SwitchTables } from '../../../lib/openflow/tables/switch-tables.ts';
import type { Header } from '../../../lib/packet/header.ts';
import type { HeaderSet } from '../../../lib/packet/header-set.ts';
import { BucketSearch } from '../../../lib/steps/discover/bucket-search.ts';
import type { Trace } from '../../lab/prober.ts';
import type { StepContext } from '../performer.ts';

const KEPT_CONNECTIONS =
  'Rules track connections, and a running network keeps those that it has, so a probe may have met one.';

interface ClassMember {
  from: string;
  headers: HeaderSet;
  header: Header;
}

/** `isHashed`: a select group chose the way, so other members of the class may take other trees. */
type ClassTrace = ClassMember & Trace & { to: null; isHashed: boolean };

/**
 * Sends a probe for each class, and then more for those that meet a select group, until every bucket has been taken.
 * Of the further probes, it keeps those that found something. In a lab, each probe meets an empty table of connections.
 */
export async function traceClasses(
  classes: ClassMember[],
  { tables, budget }: { tables: Map<string, SwitchTables>; budget: number },
  { lab, explainer }: Pick<StepContext, 'lab' | 'explainer'>,
): Promise<{ traces: ClassTrace[]; gaps: string[]; isFirstPackets: boolean }> {
  const tracksConnections = [...tables.values()].some(usesConntrack);
  // The connections of a running network are the user's, and on the kernel datapath they are the whole machine's.
  const isFirstPackets = tracksConnections && lab.attachment === undefined;
  const hasSelect = [...tables.values()].some(({ groups }) =>
    [...groups.values()].some((one) => one.type === 'select'),
  );
  const forgetConnections = () => isFirstPackets && lab.sandbox.run(['ovs-appctl', 'dpctl/flush-conntrack']);
  const searches = classes.map((one) => ({
    ...one,
    search: new BucketSearch(one.headers, one.header),
    kept: [] as ClassTrace[],
  }));
  let round = searches.map((one) => ({ ...one }));
  let left = budget - round.length;
  await forgetConnections();
  while (round.length > 0) {
    for await (const batch of lab.prober.trace(round, lab.hasMemory || isFirstPackets)) {
      await forgetConnections();
      for (const { search, kept, ...trace } of batch) {
        const { selections = [], isOdd = false } = hasSelect ? explainer.readSelections(trace, tables) : {};
        const isNew = search.note(selections);
        if (isNew || isOdd || kept.length === 0) kept.push({ ...trace, to: null, isHashed: selections.length > 0 });
      }
    }
    round = searches.flatMap((one) => {
      const headers = one.search.propose(left);
      left -= headers.length;
      return headers.map((header) => ({ ...one, header }));
    });
  }
  const gaps = new Set(searches.flatMap(({ search, from }) => search.describeGap(from, left <= 0)));
  if (tracksConnections && !isFirstPackets) gaps.add(KEPT_CONNECTIONS);
  return { traces: searches.flatMap(({ kept }) => kept), gaps: [...gaps], isFirstPackets };
}
