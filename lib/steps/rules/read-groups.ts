import type { Placed } from '../../input/problem.ts';
import type { Value } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import { parseGroup } from '../../openflow/rules/parse-group.ts';
import type { Action, Group } from '../../openflow/rules/rule.ts';
import type { Context } from '../context.ts';
import { parseTable, readTables, type Table } from './read-tables.ts';

const DECLARED_ID = /\bgroup_id\s*[=:]\s*(0x[\da-f]+|\d+)/i;

interface Declared {
  group: Placed<Group>;
  uses: number[];
}

/** Each switch's groups, every one ahead of those that use it. Records their ids in the context. */
export function readGroups(value: Value | undefined, context: Context): Map<string, Placed<Group>[]> {
  const tables = readTables(value, { noun: 'group', mark: /group_id/ }, context);
  context.hasAllGroups = value?.kind !== 'invalid';
  // The ids are read ahead of the groups, since a group may use a later one.
  for (const { switch: name, lines, isWhole } of tables) {
    const ids = lines.map(({ text }) => Number(DECLARED_ID.exec(text)?.[1]));
    context.groupIds.set(name, ids);
    if (!isWhole || ids.some(Number.isNaN)) context.hasAllGroups = false;
  }
  return new Map(tables.map((table) => [table.switch, orderGroups(declareGroups(table, context), context)]));
}

function declareGroups(table: Table, context: Context): Map<number, Declared> {
  const declared = new Map<number, Declared>();
  for (const group of parseTable(table, parseGroup, context)) {
    const first = declared.get(group.id)?.group;
    if (first) {
      const cause = `${quote(table.switch)} already has group ${group.id}, from line ${first.place.line}`;
      context.problems.add(group.place, `${cause}; choose another group_id`);
      continue;
    }
    const uses = group.buckets.flatMap(({ watchGroup, actions }) => [watchGroup ?? [], ...listUses(actions)].flat());
    declared.set(group.id, { group, uses });
  }
  return declared;
}

function listUses(actions: Action[]): number[] {
  return actions.flatMap((action) => {
    if (action.kind === 'group') return action.id;
    return 'actions' in action ? listUses(action.actions) : [];
  });
}

/** Depth first, with a stack of its own: a chain of groups may be longer than the call stack. */
function orderGroups(declared: Map<number, Declared>, { problems }: Context): Placed<Group>[] {
  const ordered = new Set<Placed<Group>>();
  const started = new Set<Declared>();
  for (const root of declared.values()) {
    const chain = [root];
    for (let top = chain.at(-1); top; top = chain.at(-1)) {
      started.add(top);
      const id = top.uses.shift();
      if (id === undefined) {
        ordered.add(top.group);
        chain.pop();
        continue;
      }
      const used = declared.get(id);
      if (!used || ordered.has(used.group)) continue;
      if (!started.has(used)) chain.push(used);
      else
        problems.add(
          top.group.place,
          `group ${top.group.id} leads back to itself through group ${id}; break the cycle`,
        );
    }
  }
  return [...ordered];
}
