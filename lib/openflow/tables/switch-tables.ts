import { TextError } from '../../input/problem.ts';
import { parseGroup } from '../rules/parse-group.ts';
import { parseRule } from '../rules/parse-rule.ts';
import type { Action, Group, Rule, RuleContext } from '../rules/rule.ts';
import type { PortMarks } from './port-marks.ts';
import { TableIndex } from './table-index.ts';

export interface SwitchTables {
  name: string;
  /** In the order of the dump. Their text has no table, cookie, counter or timeout. */
  rules: Rule[];
  groups: Map<number, Group>;
  /** By port number, for the ports that have any. */
  marks: Map<number, PortMarks>;
  /** By table number. */
  indexes: Map<number, TableIndex>;
  /** A sentence for each line that was not understood. Traffic that such a line may touch gets a gap of its own. */
  gaps: string[];
}

const HEADING = /^(OFPST|NXST)_\w+ reply/;
const BOOKKEEPING =
  /^(?:(?:cookie|duration|table|n_packets|n_bytes|(?:idle|hard)_(?:age|timeout)|importance)=[^\s,]*[\s,]*|(?:send_flow_rem|check_overlap|reset_counts|no_packet_counts|no_byte_counts)[\s,]+)*/;
const UNREADABLE = 'that flowtree cannot read';

/** Reads the output of `ovs-ofctl -O OpenFlow13 --no-names`, for `dump-flows` and `dump-groups`. The rules that `earlier` has are not parsed again. */
export function readDump(
  switchName: string,
  flowsText: string,
  groupsText: string,
  marks = new Map<number, PortMarks>(),
  earlier?: SwitchTables,
): SwitchTables {
  // A line that was not understood must give its gap again.
  const known = new Map(
    (earlier?.gaps.length === 0 ? earlier.rules : []).map((rule) => [`${rule.table} ${rule.text}`, rule]),
  );
  const context = { switch: switchName, dumped: true };
  const gaps: string[] = [];
  const complain = (line: string) => gaps.push(`${switchName} has a line ${UNREADABLE}: "${line}".`);
  const rules = splitLines(flowsText).map((line) => {
    const text = line.replace(BOOKKEEPING, '');
    const table = Number(/\btable=(\d+)/.exec(line.slice(0, line.length - text.length))?.[1] ?? 0);
    const rule = known.get(`${table} ${text}`) ?? attempt(() => parseRule(`table=${table},${text}`, context));
    if (!rule) complain(text);
    return Object.assign(rule ?? salvageRule(text, context), { text, table });
  });
  const groups = new Map<number, Group>();
  for (const line of splitLines(groupsText)) {
    // A bucket that drops is printed with nothing after its "actions=" by some versions.
    const group = attempt(() => parseGroup(line.replace(/actions=(?=,bucket=|$)/g, 'actions=drop'), context));
    if (group) groups.set(group.id, group);
    else complain(line);
  }
  const byTable = new Map<number, Rule[]>();
  for (const rule of rules) if (!byTable.get(rule.table)?.push(rule)) byTable.set(rule.table, [rule]);
  const indexes = new Map([...byTable].map(([table, members]) => [table, new TableIndex(members)]));
  return { name: switchName, rules, groups, marks, indexes, gaps };
}

/** These actions and all that are nested in them. */
export function flattenActions(actions: Action[]): Action[] {
  return actions.flatMap((action) => ('actions' in action ? [action, ...flattenActions(action.actions)] : action));
}

export function listGroupActions({ groups }: SwitchTables): Action[] {
  return [...groups.values()].flatMap(({ buckets }) => buckets.flatMap(({ actions }) => flattenActions(actions)));
}

function splitLines(text: string): string[] {
  return text
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '' && !HEADING.test(line));
}

/** Keeps the match if it can be read, so that only the traffic under it is in doubt. */
function salvageRule(text: string, context: RuleContext): Omit<Rule, 'text' | 'table'> {
  const actions: Action[] = [{ kind: 'unknown', name: UNREADABLE, stateful: true }];
  const end = text.indexOf('actions=');
  const head = end < 0 ? undefined : attempt(() => parseRule(`${text.slice(0, end)}actions=drop`, context));
  if (head) return { priority: head.priority, match: head.match, actions };
  const priority = Number(/^priority=(\d+)/.exec(text)?.[1] ?? 0xffff);
  return { priority, match: { fields: [], unknown: [UNREADABLE] }, actions };
}

function attempt<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof TextError) return undefined;
    throw error;
  }
}
