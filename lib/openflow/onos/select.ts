import { parseRule } from '../rules/parse-rule.ts';
import type { Match, Rule, RuleSelector } from '../rules/rule.ts';
import { refuse } from './clause.ts';

/** ONOS deletes flows by id, so `del-flows` is emulated here. Throws a `TextError` on an unsupported selector. */
export function compileSelector({ text, strict }: RuleSelector, switchName: string): (rule: Rule) => boolean {
  const [, setting] = /(?:^|[\s,])(cookie|out_port|out_group)\b/.exec(text) ?? [];
  if (setting) refuse(`a deletion by ${setting}`, 'select by table, priority and match');
  const wanted = parseRule(`${text} actions=drop`, { switch: switchName });
  if (wanted.match.unknown[0]) refuse(`a match on ${wanted.match.unknown[0]}`);
  const namesTable = /(?:^|[\s,])table\b/.test(text);
  return (rule) => {
    if (namesTable && rule.table !== wanted.table) return false;
    return strict ? isSameEntry(rule, { ...wanted, table: rule.table }) : covers(wanted.match, rule.match);
  };
}

/** Whether adding one would replace the other. */
export function isSameEntry(a: Rule, b: Rule): boolean {
  return a.table === b.table && a.priority === b.priority && covers(a.match, b.match) && covers(b.match, a.match);
}

function covers(wide: Match, narrow: Match): boolean {
  if (wide.inPort !== undefined && wide.inPort !== narrow.inPort) return false;
  return wide.fields.every(({ field, value, mask }) =>
    narrow.fields.some((it) => it.field === field && (it.mask & mask) === mask && (it.value & mask) === value),
  );
}
