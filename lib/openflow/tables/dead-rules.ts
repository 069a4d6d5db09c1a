import { combine, FALSE, HeaderSetLimitError, keepOnlyResult, MINUS, makeNode, TRUE } from '../../packet/bdd.ts';
import { FIRST_RESERVED_PORT } from '../protocol.ts';
import type { Action, Rule } from '../rules/rule.ts';
import { flattenActions, listGroupActions, type SwitchTables } from './switch-tables.ts';
import type { IndexedRule, TableIndex } from './table-index.ts';

/** The rules that no packet can match, on a switch with these ports. A rule in any doubt is left out. */
export function findDeadRules(tables: SwitchTables, ports: number[]): { rule: Rule; reason: string }[] {
  const reasons = new Map<Rule, string>();
  // A controller's packet-out can use any group.
  const groupActions = listGroupActions(tables);
  const actions = [...groupActions, ...tables.rules.flatMap((rule) => flattenActions(rule.actions))];
  const canForgePort = tables.gaps.length > 0 || actions.some(mayChangeInPort);
  const present = new Set([...ports, ...actions.map((action) => (action.kind === 'resubmit' ? action.inPort : -1))]);
  for (const index of tables.indexes.values()) {
    for (const entry of index.entries) {
      const { inPort } = entry.rule.match;
      const isAbsent = inPort !== undefined && inPort < FIRST_RESERVED_PORT && !present.has(inPort) && !canForgePort;
      const reason = isAbsent ? `${tables.name} has no port ${inPort}` : explainShadow(index, entry);
      if (reason) reasons.set(entry.rule, reason);
    }
  }
  const reached = findReachedTables(tables, groupActions, reasons);
  return tables.rules.flatMap((rule) => {
    const reason = reached.has(rule.table) ? reasons.get(rule) : `nothing leads to table ${rule.table}`;
    return reason ? [{ rule, reason }] : [];
  });
}

function mayChangeInPort(action: Action): boolean {
  if (action.kind === 'move') return action.target.field === 'inPort';
  return action.kind === 'unknown' || (action.kind === 'set-field' && action.field === 'inPort');
}

function findReachedTables(tables: SwitchTables, groupActions: Action[], dead: Map<Rule, string>): Set<number> {
  const reached = new Set(tables.gaps.length > 0 ? tables.indexes.keys() : [0]);
  const follow = (action: Action): void => {
    // An action such as ct(table=1) or learn may lead to any table.
    if (action.kind === 'unknown' && action.stateful) for (const table of tables.indexes.keys()) reached.add(table);
    else if ('table' in action && action.table !== undefined) reached.add(action.table);
  };
  groupActions.forEach(follow);
  for (const table of reached) {
    for (const { rule } of tables.indexes.get(table)?.entries ?? []) {
      if (!dead.has(rule)) flattenActions(rule.actions).forEach(follow);
    }
  }
  return reached;
}

function explainShadow(index: TableIndex, entry: IndexedRule): string | undefined {
  const above = index.listRivals(entry).filter(({ rule }) => rule.priority > entry.rule.priority && isSure(rule));
  above.sort((a, b) => a.rank - b.rank);
  const cover = above.find(({ masks }) => masks.every((mask, column) => (mask & ~(entry.masks[column] ?? 0)) === 0));
  if (cover) return `it is shadowed by "${cover.rule.text}"`;
  if (!above[0] || !isCoveredTogether(entry, above)) return undefined;
  return `it is shadowed by ${above.length} rules of higher priority together, such as "${above[0].rule.text}"`;
}

/** Whether the rule surely takes every packet that its modelled fields match. A conjunction's clause does not. */
function isSure({ match, actions }: Rule): boolean {
  return (
    match.unknown.length === 0 && !actions.some((action) => action.kind === 'unknown' && action.name === 'conjunction')
  );
}

function isCoveredTogether(entry: IndexedRule, above: IndexedRule[]): boolean {
  const freeMasks = above.map(({ masks }) => masks.map((mask, column) => mask & ~(entry.masks[column] ?? 0)));
  // If the fractions of this rule that the others match add up to less than 1, they cannot cover it.
  const share = freeMasks.reduce(
    (sum, masks) => sum + 2 ** -masks.reduce((bits, mask) => bits + countOnes(mask), 0),
    0,
  );
  if (share < 0.999) return false;
  try {
    const subtract = (left: number, { values }: IndexedRule, at: number) =>
      left === FALSE ? FALSE : combine(MINUS, left, makeCube(values, freeMasks[at] ?? []));
    return keepOnlyResult(() => (above.reduce(subtract, TRUE) === FALSE ? FALSE : TRUE)) === FALSE;
  } catch (error) {
    if (error instanceof HeaderSetLimitError) return false;
    throw error;
  }
}

/** Builds a match's decision diagram directly, since a `HeaderSet` has no registers or ingress port. */
function makeCube(values: number[], masks: number[]): number {
  let node = TRUE;
  for (let level = masks.length * 32 - 1; level >= 0; level--) {
    const bit = 1 << (31 - (level & 31));
    if (((masks[level >> 5] ?? 0) & bit) === 0) continue;
    node = (values[level >> 5] ?? 0) & bit ? makeNode(level, FALSE, node) : makeNode(level, node, FALSE);
  }
  return node;
}

function countOnes(word: number): number {
  let ones = 0;
  for (let rest = word; rest !== 0; rest &= rest - 1) ones++;
  return ones;
}
