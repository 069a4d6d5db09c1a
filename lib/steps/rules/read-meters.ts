import { formatCount } from '../../input/limits.ts';
import type { Placed } from '../../input/problem.ts';
import type { Value } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import { parseMeter } from '../../openflow/rules/parse-meter.ts';
import type { Meter } from '../../openflow/rules/rule.ts';
import type { Context } from '../context.ts';
import { parseTable, readTables } from './read-tables.ts';

/** ovs-ofctl adds one meter each time that it is run. */
const MAX_METERS = 10_000;

/** Each switch's meters. If all can be read, it records their ids in the context, for the rules to be checked against. */
export function readMeters(value: Value | undefined, context: Context): Map<string, Placed<Meter>[]> {
  const meters = new Map<string, Placed<Meter>[]>();
  let isWhole = value?.kind !== 'invalid';
  let count = 0;
  for (const table of readTables(value, { noun: 'meter', mark: /meter.*band/ }, context)) {
    count += table.lines.length;
    if (value && count > MAX_METERS) {
      context.problems.stop(
        value.place,
        `the scenario has more than the limit of ${formatCount(MAX_METERS)} meters; split it`,
      );
    }
    const parsed = parseTable(table, parseMeter, context);
    isWhole &&= table.isWhole && parsed.length === table.lines.length;
    const byId = new Map<number, Placed<Meter>>();
    for (const meter of parsed) {
      const first = byId.get(meter.id);
      const cause = `${quote(table.switch)} already has meter ${meter.id}, from line ${first?.place.line}`;
      if (first) context.problems.add(meter.place, `${cause}; choose another id`);
      else byId.set(meter.id, meter);
    }
    meters.set(table.switch, [...byId.values()]);
  }
  // In a scenario that declares no meters, a controller may make them.
  if (isWhole && (value || !context.hasController)) context.meterIds = listMeterIds(meters);
  return meters;
}

export function listMeterIds(meters: Map<string, Meter[]>): Map<string, number[]> {
  return new Map([...meters].map(([name, list]) => [name, list.map(({ id }) => id)]));
}
