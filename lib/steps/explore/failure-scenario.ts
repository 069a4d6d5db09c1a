import { getScalar, listEntries, type Value } from '../../input/value.ts';
import { makeScalar, withFields, writeYaml } from '../../input/write-yaml.ts';
import { type FaultEvent, formatEvent, isChecked, nameStep } from './events.ts';

/** The scenario that was explored. */
export interface Explored {
  name: string;
  /** Where its relative paths start. */
  folder: string;
  /** Its YAML, with this run's values of a matrix filled in. */
  written: Value;
  /** The steps before `explore`, and its checks. */
  earlier: Value[];
  checks: Value[];
}

/** An ordinary scenario that does what a trial of these events does. */
export function writeFailureScenario(explored: Explored, events: FaultEvent[]): string {
  const { written, earlier, checks } = explored;
  const { place } = written;
  const empty = makeScalar('', place);
  const faults = events.flatMap((event, at) => {
    const { kind, name } = event.part;
    const step =
      kind === 'controller'
        ? makeScalar(nameStep(event), place)
        : withFields(empty, { [nameStep(event)]: makeScalar(name, place) });
    return [step, ...(isChecked(events.slice(0, at + 1)) ? checks : [])];
  });
  const kept = listEntries(written).filter(({ key }) => !/^(name|description|folder|steps|expect)$|^x-/.test(key.text));
  const cause = events.length > 0 ? `after ${events.map(formatEvent).join(', ')}` : 'with no fault';
  const items = [...earlier.map(dropSnapshot), ...checks, ...faults];
  return writeYaml(
    withFields(empty, {
      name: makeScalar(`${explored.name}, ${cause}`, place),
      description: makeScalar(
        'Written by explore. It passes once the failure is mended. If you move it, correct its folder.',
        place,
      ),
      folder: makeScalar(explored.folder, place),
      ...Object.fromEntries(kept.map(({ key, value }) => [key.text, value])),
      steps: { kind: 'list', place, items, isBracketed: false },
    }),
  );
}

/** Stored trees belong to the file that they lie beside, so the new file would fail for lack of them. */
function dropSnapshot(value: Value): Value {
  if (value.kind !== 'map') return value;
  const inner = listEntries(value).map(({ key, value: field }) => [key.text, dropSnapshot(field)] as const);
  const isSet = typeof getScalar(value, 'snapshot')?.value === 'boolean';
  return withFields(value, { ...Object.fromEntries(inner), ...(isSet && { snapshot: undefined }) });
}
