import type { Rule } from '../../openflow/rules/rule.ts';
import { findDeadRules } from '../../openflow/tables/dead-rules.ts';
import { flattenActions, type SwitchTables } from '../../openflow/tables/switch-tables.ts';
import type { Header } from '../../packet/header.ts';
import type { ProbeReport } from '../../steps/probe/result.ts';
import { type DataPlane, formatLink, type Link } from '../../topology/data-plane.ts';
import { Graph } from '../../topology/graph.ts';
import type { Coverage } from '../report.ts';
import { nameRule } from './explain-switch.ts';
import type { OwnRules } from './own-rules.ts';

/** What one switch did with the probes. */
export interface Usage {
  /** By `nameRule`. */
  matched: Set<string>;
  /** Arrivals that went to the controller. */
  punts: { inPort: number; header: Header }[];
}

interface Run {
  plane: DataPlane;
  probes: ProbeReport[];
  usage: Map<string, Usage>;
  own: OwnRules;
}

const MAX_LISTED = 100;

export function measureCoverage(tables: Map<string, SwitchTables>, { plane, probes, usage, own }: Run): Coverage {
  const graph = new Graph(plane);
  const crossed = new Set<Link | undefined>();
  for (const { tree } of probes) {
    if (crossed.size === plane.links.length) break;
    for (const { node, inPort } of tree) if (inPort !== null) crossed.add(graph.linkAt(node, inPort));
  }
  const uncrossed = plane.links.filter((link) => !crossed.has(link));
  const rules = { matched: 0, total: 0 };
  const dead: Coverage['dead'] = { total: 0, rules: [] };
  const switches = [...tables].map(([name, table]) => {
    const { matched = new Set(), punts = [] } = usage.get(name) ?? {};
    const punting = findPuntingRules(table.rules, punts);
    const unmatched = new Set(table.rules.filter((rule) => !matched.has(nameRule(rule)) && !punting.has(rule)));
    // A rule that matched a probe is not reported as dead, even if a later step's rule now shadows it.
    for (const { rule, reason } of findDeadRules(table, graph.portsOf(name))) {
      if (!unmatched.has(rule) || ++dead.total > MAX_LISTED) continue;
      dead.rules.push({ switch: name, rule: nameRule(rule), source: own.findSource(name, rule), reason });
    }
    const counts = { matched: table.rules.length - unmatched.size, total: table.rules.length };
    rules.matched += counts.matched;
    rules.total += counts.total;
    return { switch: name, ...counts, unmatched: [...unmatched].slice(0, MAX_LISTED).map(nameRule) };
  });
  const total = plane.links.length;
  const links = { crossed: total - uncrossed.length, total, uncrossed: uncrossed.slice(0, MAX_LISTED).map(formatLink) };
  return { rules, switches, links, dead };
}

/** Tables are not read for a packet-in, so it is attributed to the highest matching rule to the controller. */
function findPuntingRules(rules: Rule[], punts: Usage['punts']): Set<Rule | undefined> {
  if (punts.length === 0) return new Set();
  const candidates = rules
    .filter(({ actions }) => flattenActions(actions).some((one) => one.kind === 'output' && one.port === 'controller'))
    .sort((a, b) => b.priority - a.priority);
  const fits = ({ match }: Rule, { inPort, header }: Usage['punts'][number]) =>
    (match.inPort ?? inPort) === inPort &&
    match.fields.every(
      ({ field, value, mask }) => !(field in header) || (header[field as keyof Header] & mask) === value,
    );
  return new Set(punts.map((punt) => candidates.find((rule) => fits(rule, punt))));
}
