import type { HopReport } from '../../steps/probe/result.ts';
import type { Host } from '../../topology/data-plane.ts';
import { clean } from '../terminal/text.ts';
import { describeEnd, findWrongHops, listHopRoles, MISSING } from './marks.ts';
import { FILLS, RED } from './svg.ts';

/** A flow tree for Graphviz. A switch can be in a tree many times, so nodes are numbered and names are labels. */
export function formatDot(tree: HopReport[], hosts: Host[] = []): string {
  const roles = listHopRoles(tree, hosts);
  const wrong = findWrongHops(tree);
  const dashes = tree.some(({ remark }) => remark === MISSING) ? ', style=dashed' : '';
  const lines = tree.flatMap((hop, index) => {
    const role = roles[index] ?? 'switch';
    const ring = role === 'router' ? ', peripheries=2' : '';
    const fill = role === 'switch' ? '' : `, fillcolor="${FILLS[role]}", fontcolor=white${ring}`;
    const mark = wrong[index] ? `, color="${RED}", penwidth=2.5` : '';
    const node = `  n${index} [label=${quoteLabel([hop.node, ...describeEnd(hop)])}${fill}${mark}];`;
    if (hop.parent === null) return [node];
    const words = [hop.outPort === null ? '' : ` ${hop.outPort}→${hop.inPort}`, hop.rewrite ? ` [${hop.rewrite}]` : ''];
    return [
      node,
      `  n${hop.parent} -> n${index} [label=${quoteLabel(words.filter(Boolean))}${mark}${mark && dashes}];`,
    ];
  });
  const defaults = ['  ordering=out;', '  node [style=filled, fillcolor="#eef1f4"];', '  edge [fontsize=10];'];
  return ['digraph flowtree {', ...defaults, ...lines, '}\n'].join('\n');
}

/** Graphviz reads backslash escapes and HTML entities in a label. */
function quoteLabel(lines: string[]): string {
  return `"${lines.map((line) => clean(line).replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;')).join('\\n')}"`;
}
