import type { Placed } from '../../input/problem.ts';
import type { Rule } from '../../openflow/rules/rule.ts';
import { flattenActions } from '../../openflow/tables/switch-tables.ts';

/** The rules that the scenario has installed, to find where one in a dump was written. */
export class OwnRules {
  readonly #unindexed = new Map<string, Placed<Rule>[][]>();
  readonly #bySwitch = new Map<string, Map<string, Placed<Rule> | undefined>>();

  add(rules: Map<string, Placed<Rule>[]>): void {
    for (const [name, list] of rules) this.#unindexed.set(name, [...(this.#unindexed.get(name) ?? []), list]);
  }

  /** As `file:line`. */
  findSource(name: string, dumped: Rule): string | undefined {
    const entries = this.#bySwitch.get(name) ?? new Map<string, Placed<Rule> | undefined>();
    this.#bySwitch.set(name, entries);
    for (const rule of this.#unindexed.get(name)?.flat() ?? []) {
      const key = identify(rule);
      // The values of fields outside the header model are not kept, so such rules cannot be told apart.
      entries.set(key, rule.match.unknown.length > 0 && entries.has(key) ? undefined : rule);
    }
    this.#unindexed.delete(name);
    const place = entries.get(identify(dumped))?.place;
    return place && `${place.file}:${place.line}`;
  }
}

/** Identifies a rule by its match and where it sends packets. Rewrites are left out, as a dump words them its way. */
function identify({ table, priority, match, actions }: Rule): string {
  const fields = match.fields.map(({ field, value, mask }) => `${field}=${value}/${mask}`);
  const targets = flattenActions(actions).flatMap((action) => {
    if (action.kind === 'output') return action.port;
    return action.kind === 'group' ? `group ${action.id}` : action.kind === 'goto-table' ? `table ${action.table}` : [];
  });
  return [table, priority, match.inPort, ...fields.sort(), ...match.unknown.toSorted(), ...targets].join();
}
