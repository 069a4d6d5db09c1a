import { countOf } from '../../input/wording.ts';
import type { ScenarioReport } from '../../result/report.ts';
import { clean, paint, type Style } from './text.ts';

const MAX_DEAD_RULES = 5;

export function formatCoverage({ coverage, steps }: ScenarioReport, style: Style): string[] {
  if (coverage === undefined) return [];
  const { rules, links, dead } = coverage;
  const lines = dead.rules
    .slice(0, MAX_DEAD_RULES)
    .flatMap(({ switch: name, rule, source, reason }) => [
      `${paint('warning', 'yellow', style)}: ${clean(`${name} ${rule}${source ? `  (${source})` : ''}`)}`,
      `  can never match: ${clean(reason)}`,
    ]);
  if (dead.total > MAX_DEAD_RULES)
    lines.push(`  … ${countOf(dead.total - MAX_DEAD_RULES, 'more rule')} can never match`);
  if (!steps.some(({ discovery }) => discovery)) return lines;
  const matched = `${rules.matched} of ${countOf(rules.total, 'rule')} matched`;
  return [...lines, `coverage: ${matched}, ${links.crossed} of ${countOf(links.total, 'link')} crossed`];
}
