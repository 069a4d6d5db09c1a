import type { Placed } from '../../input/problem.ts';
import type { ProblemList } from '../../input/problem-list.ts';
import type { Value } from '../../input/value.ts';
import { parseRule, parseSelector } from '../../openflow/rules/parse-rule.ts';
import type { Rule, RuleContext, RuleSelector } from '../../openflow/rules/rule.ts';
import type { Context } from '../context.ts';
import { parseTable, readTables } from './read-tables.ts';

const ACTIONS = /\bactions?\s*=/;

export function readRules(value: Value | undefined, context: Context): Map<string, Placed<Rule>[]> {
  const tables = readTables(value, { noun: 'rule', mark: ACTIONS }, context);
  const bySwitch = new Map(tables.map((table) => [table.switch, parseTable(table, parseRule, context)]));
  for (const rules of bySwitch.values()) reportReplacements(rules, context.problems);
  return bySwitch;
}

export function readSelectors(value: Value | undefined, context: Context): Map<string, Placed<RuleSelector>[]> {
  const parse = (text: string, known: RuleContext) => parseSelector(text === 'all' ? '' : text, known);
  const tables = readTables(value, { noun: 'selector' }, context);
  return new Map(tables.map((table) => [table.switch, parseTable(table, parse, context)]));
}

function reportReplacements(rules: Placed<Rule>[], problems: ProblemList): void {
  const firsts = new Map<string, Placed<Rule>>();
  for (const rule of rules) {
    const key = identifyEntry(rule);
    const first = firsts.get(key);
    if (!first) {
      firsts.set(key, rule);
    } else if (identifyActions(first) !== identifyActions(rule)) {
      const cause = `this rule would replace the one on line ${first.place.line}, which has the same table, priority and match`;
      problems.add(rule.place, `${cause}; change a priority, or join their actions`);
    }
  }
}

/** A match keeps no value for a field outside the header model, so a rule with one is told apart by its words. */
function identifyEntry({ table, priority, match, text }: Rule): string {
  const fields = match.fields.map(({ field, value, mask }) => `${field}=${value}/${mask}`);
  const words = match.unknown.length > 0 ? (text.split(ACTIONS)[0]?.match(/[^\s,]+/g) ?? []) : [];
  return [table, priority, match.inPort, ...fields.sort(), ...words.sort()].join();
}

/** Some actions' arguments are not kept either, so those actions are also told apart by their text. */
function identifyActions({ actions, text }: Rule): string {
  const modelled = JSON.stringify(actions, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value));
  return /"kind":"(unknown|no-effect)"/.test(modelled) ? text.slice(text.search(ACTIONS)).replace(/\s/g, '') : modelled;
}
