import { describePath, listSome } from '../../../input/wording.ts';
import { formatRange, formatShare } from '../../../steps/probe/flows.ts';
import type { FlowsReport } from '../../../steps/probe/result.ts';
import { type Child, make, makeSection, makeSign, makeTable } from './dom.ts';

/** How the flows of a step divided. `offer` makes a button that shows the probe at a position. */
export function showFlows(line: number, { total, trees, shares }: FlowsReport, offer: (position: number) => Child) {
  const describe = (count: number) => `${formatShare(count, total)} (${count} of ${total})`;
  return makeSection(
    `Flows at line ${line}`,
    makeTable(['Share', 'Outcome', 'Paths', 'Tree'], trees, ({ count, outcome, paths, probe }) => [
      describe(count),
      outcome,
      make('div', { class: 'lines' }, listSome(paths, describePath)),
      offer(probe),
    ]),
    shares.length > 0 &&
      makeTable(['Result', 'Node or link', 'Share', 'Expected'], shares, (share) => [
        makeSign(share.holds ? 'passed' : 'failed'),
        share.name,
        describe(share.count),
        formatRange(share),
      ]),
  );
}
