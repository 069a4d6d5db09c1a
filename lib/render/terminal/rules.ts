import { traceBack } from '../../flow-tree/flow-tree.ts';
import { countOf } from '../../input/wording.ts';
import type { HopReport, ProbeReport } from '../../steps/probe/result.ts';
import { clean, measure, paint, type Style } from './text.ts';

const MAX_HOPS = 12;
const MAX_RULES_A_HOP = 4;

/** Such as `s1 table 0: priority=5,tcp actions=output:2`. */
export function nameCause({ node, rules = [], controller, surprise }: HopReport): string {
  if (controller) return `${node} asked the controller`;
  if (surprise) return `${node} did not follow its tables`;
  return `${node} ${rules.join(', then ')}`;
}

/** The hop nearest the source that explains a failure, with its rules. A switch that defied its tables is named too. */
export function formatFirstCause({ tree, expected = [] }: ProbeReport, style: Style): string[] {
  const causes = [...new Set(tree.flatMap(({ cause }) => (cause === undefined ? [] : (tree[cause] ?? []))))];
  // The report has no cause for a path that is only missing, nor for a changed snapshot.
  const suspects = causes.length > 0 ? causes : expected.flatMap((path) => findLastHopOn(path, tree) ?? []);
  const [first = tree.find(({ end }) => end === 'dropped')] = suspects
    .map((hop) => ({ hop, depth: hop.surprise ? 0 : traceBack(tree, hop).length }))
    .sort((a, b) => a.depth - b.depth)
    .map(({ hop }) => hop);
  return [...new Set([first, tree.find(({ surprise }) => surprise)])].flatMap((hop) => {
    if (hop === undefined) return [];
    const name = clean(hop.node);
    const margin = ' '.repeat(measure(`look at ${name}`));
    return (hop.controller ? ['asked the controller'] : describeHop(hop)).map(
      (text, row) => `${row === 0 ? paint(`look at ${name}`, 'bold', style) : margin}  ${clean(text)}`,
    );
  });
}

/** The switch at which the packet left an expected path, or went on past its end. Nothing if the tree has that path. */
function findLastHopOn(path: string[], tree: HopReport[]): HopReport | undefined {
  const depths = new Map<number | null, number>([[null, 0]]);
  let last = { depth: 0, hop: tree[0] };
  for (const [index, hop] of tree.entries()) {
    const above = depths.get(hop.parent);
    if (above === undefined || hop.node !== path[above]) continue;
    depths.set(index, above + 1);
    if (above >= last.depth) last = { depth: above + 1, hop };
  }
  const hasLeft = last.depth < path.length || !last.hop?.end;
  return hasLeft && (last.hop?.rules || last.hop?.controller) ? last.hop : undefined;
}

/** What each switch hop matched, in trees of one shape. */
export function listRules(trees: HopReport[][], style: Style): string[] {
  const [first = []] = trees;
  const causes = new Set(first.map(({ cause }) => cause));
  const explained = first.flatMap((hop, index) => (hop.rules || hop.controller ? { hop, index } : []));
  const rank = ({ hop, index }: (typeof explained)[number]) => (causes.has(index) || hop.surprise ? 0 : 1);
  const shown = explained.toSorted((a, b) => rank(a) - rank(b)).slice(0, MAX_HOPS);
  const width = Math.max(0, ...shown.map(({ hop }) => measure(clean(hop.node))));
  const lines = shown
    .sort((a, b) => a.index - b.index)
    .flatMap(({ hop, index }) => {
      const all = [...new Set(trees.flatMap((tree) => describeHop(tree[index] ?? hop)))];
      const limit = trees.length > 1 ? MAX_RULES_A_HOP : all.length;
      const texts = all.length > limit ? [...all.slice(0, limit - 1), `… ${all.length - limit + 1} more`] : all;
      const name = clean(hop.node);
      const pad = (label: string) => label + ' '.repeat(width - measure(label));
      return texts.map((text, row) => `${pad(row === 0 ? name : '')}  ${clean(text)}`);
    });
  if (explained.length > MAX_HOPS) lines.push(`… ${countOf(explained.length - MAX_HOPS, 'more hop')} in report.json`);
  return lines.map((line) => `  ${paint(line, 'dim', style)}`);
}

function describeHop({ rules = [], sources, controller, caveat, surprise }: HopReport): string[] {
  if (controller) return ['the controller'];
  return [
    ...rules.map((rule, index) => (sources?.[index] ? `${rule}  (${sources[index]})` : rule)),
    ...(caveat ? [`(${caveat})`] : []),
    ...(surprise ? [`surprise: ${surprise}`] : []),
  ];
}
