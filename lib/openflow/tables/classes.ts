import { FIELDS, type Field, ZERO_HEADER } from '../../packet/header.ts';
import { HeaderSet, HeaderSetLimitError } from '../../packet/header-set.ts';
import { flattenActions, listGroupActions, type SwitchTables } from './switch-tables.ts';
import { type ModelledNetwork, walkNetwork } from './walk.ts';
import { Witness } from './witness.ts';

export type { ModelledNetwork } from './walk.ts';

const PREFERRED = { ...ZERO_HEADER, ethType: 0x0800n, ipProto: 6n, ttl: 64n };
const fieldsByTables = new WeakMap<SwitchTables, Set<string>>();

/**
 * Splits the headers that a host sends into at most `budget` classes, whose members match the same rules all along
 * their flow tree. It follows one header, removes all that would have gone the same way, and repeats. If it has
 * to stop early, the last class is all that is left, and a gap says so.
 */
export function splitClasses(
  network: ModelledNetwork,
  source: string,
  headers: HeaderSet,
  budget: number,
): { classes: HeaderSet[]; gaps: string[] } {
  const classes: HeaderSet[] = [];
  const gaps = new Set<string>();
  const ports = new Map([...network.tables.keys()].map((name) => [name, network.livePorts(name)]));
  const settled = { ...network, livePorts: (name: string) => ports.get(name) ?? [] };
  let rest = HeaderSet.all;
  try {
    // Fields that no switch looks at would only be copied into every intermediate set.
    rest = headers.project(listUsedFields(network));
    while (!rest.isEmpty()) {
      const witness = new Witness(rest.pick(PREFERRED));
      walkNetwork(settled, source, witness, gaps);
      const alike = HeaderSet.intersection([...witness.conditions.values()]);
      const others = rest.minus(alike);
      if (classes.length + 1 >= budget && !others.isEmpty()) {
        gaps.add(`The traffic from ${source} has more classes than its budget of ${budget}, so not all were probed.`);
        break;
      }
      classes.push(rest.and(alike).and(headers));
      rest = others;
    }
  } catch (error) {
    if (!(error instanceof HeaderSetLimitError)) throw error;
    gaps.add(`The traffic from ${source} was not fully split into classes: ${error.message}.`);
  }
  try {
    if (!rest.isEmpty()) classes.push(rest.and(headers));
  } catch (error) {
    if (!(error instanceof HeaderSetLimitError)) throw error;
    return { classes: [headers], gaps: [...gaps] };
  }
  return { classes, gaps: [...gaps] };
}

function listUsedFields({ tables }: ModelledNetwork): Field[] {
  const sets = [...tables.values()].map(findUsedFields);
  return FIELDS.filter((field) => sets.some((set) => set.has(field)));
}

function findUsedFields(tables: SwitchTables): Set<string> {
  const known = fieldsByTables.get(tables);
  if (known) return known;
  const used = new Set<string>(['vlan', 'vlanId', 'vlanPriority', 'ethType', 'ipProto', 'ttl']);
  for (const { fields } of tables.indexes.values()) for (const field of fields) used.add(field);
  for (const action of [
    ...tables.rules.flatMap(({ actions }) => flattenActions(actions)),
    ...listGroupActions(tables),
  ]) {
    if (action.kind === 'ct') for (const field of ['srcPort', 'dstPort', 'tcpFlags']) used.add(field);
    if (action.kind === 'ct' && typeof action.zone !== 'number') used.add(action.zone.field);
    if ('field' in action) used.add(action.field);
    if ('source' in action) used.add(action.source.field);
    if ('target' in action) used.add(action.target.field);
  }
  fieldsByTables.set(tables, used);
  return used;
}
