import type { Action, Rule } from '../../openflow/rules/rule.ts';
import type { Commit } from '../../openflow/tables/packet.ts';
import { type Prediction, predictHop } from '../../openflow/tables/predict.ts';
import { type Selection, tryEverySelection } from '../../openflow/tables/select.ts';
import { flattenActions, type SwitchTables } from '../../openflow/tables/switch-tables.ts';
import { FIELDS, type Field, type Header } from '../../packet/header.ts';

/** What a switch's tables say of one arrival. Hops share it. */
export interface Explanation {
  matched: Rule[];
  rules: string[];
  sources?: (string | null)[];
  /** `header` is set where it is rewritten. */
  outputs: { port: number; header?: Header; commits?: Commit[] }[];
  toController: boolean;
  toLocal?: boolean;
  meters?: Prediction['meters'];
  gap?: string;
  /** Why `rules` leaves some out, though there is no gap. */
  omission?: string;
  /** Where select groups choose: each thing that the switch may do, and the positions of those that fit the hop. */
  ways?: (Explanation & Partial<Selection>)[];
  fitting?: number[];
  /** There are too many such ways to list. */
  isCrowded?: boolean;
}

/** `commits` are all the connections that the switches knew of, if that is known. */
export type SwitchExplainer = (inPort: number, header: Header, isExact?: boolean, commits?: Commit[]) => Explanation;

const MAX_CACHED = 4096;
const DECIDE_BY_HEADER: Action['kind'][] = ['move', 'output-field', 'dec-ttl', 'push-vlan', 'pop-vlan', 'group', 'ct'];

/** Predicts with a cache, keyed by the fields that the tables look at. `isExact` bypasses the cache. */
export function makeSwitchExplainer(
  tables: SwitchTables,
  livePorts: number[],
  findSource: (rule: Rule) => string | undefined,
): SwitchExplainer {
  const fields = listDecidingFields(tables.rules);
  const byArrival = new Map<string, Explanation>();
  const shared = new Map<string, Explanation>();
  const names = new Map<string, Pick<Explanation, 'matched' | 'rules' | 'sources'>>();
  const hasSelect = [...tables.groups.values()].some(({ type }) => type === 'select');
  const explainWhole = (prediction: Prediction & Partial<Selection>) => ({
    ...prediction,
    ...nameRules(prediction, findSource),
  });
  return (inPort, header, isExact = false, commits = undefined) => {
    if (hasSelect || commits) {
      const arrival = { inPort, header, livePorts, commits };
      const ways = tryEverySelection((choose) => predictHop(tables, { ...arrival, choose }))?.map(explainWhole);
      const only = ways?.length === 1 ? ways[0] : undefined;
      const crowded = ways ? {} : { isCrowded: true };
      return only ?? { ...explainWhole(predictHop(tables, arrival)), ways, ...crowded };
    }
    let key = String(inPort);
    for (const field of fields) key += ` ${header[field]}`;
    const known = isExact ? undefined : byArrival.get(key);
    if (known) return known;

    const prediction = predictHop(tables, { inPort, header, livePorts });
    const { rules: matched, outputs: sent, toController, toLocal, meters, blocks = [], missedTables, gap } = prediction;
    const id = [...matched.map(nameRule), ...blocks, ...missedTables].join('\n');
    const named = names.get(id) ?? nameRules(prediction, findSource);
    names.set(id, named);
    const outputs = sent.map((output) => (isSameHeader(output.header, header) ? { port: output.port } : output));
    const explanation: Explanation = { ...named, outputs, toController, toLocal, meters, gap };
    if (outputs.some((output) => 'header' in output)) return explanation;
    const wholeId = `${id}\n${outputs.map(({ port }) => port)} ${toController} ${toLocal} ${meters?.map(({ outputCount }) => outputCount)} ${gap}`;
    if (!shared.has(wholeId)) shared.set(wholeId, explanation);
    if (byArrival.size >= MAX_CACHED) byArrival.clear();
    byArrival.set(key, shared.get(wholeId) ?? explanation);
    return explanation;
  };
}

export function nameRule({ table, text }: Rule): string {
  return `table ${table}: ${text}`;
}

export function isSameHeader(a: Header, b: Header): boolean {
  return a === b || FIELDS.every((field) => a[field] === b[field]);
}

function nameRules(
  { rules: matched, missedTables, blocks = [] }: Prediction,
  findSource: (rule: Rule) => string | undefined,
) {
  const missed = [...new Set(missedTables)].filter((table) => !matched.some((rule) => rule.table === table));
  const notes = [...missed.map((table) => `table ${table}: no rule matches`), ...blocks];
  const rules = [...matched.map(nameRule), ...notes];
  const sources = [...matched.map((rule) => findSource(rule) ?? null), ...notes.map(() => null)];
  return { matched, rules, ...(sources.some(Boolean) && { sources }) };
}

function listDecidingFields(rules: Rule[]): Field[] {
  const matched = new Set<string>();
  for (const { match, actions } of rules) {
    if (flattenActions(actions).some(({ kind }) => DECIDE_BY_HEADER.includes(kind))) return FIELDS;
    for (const { field } of match.fields) matched.add(field);
  }
  return FIELDS.filter((field) => matched.has(field));
}
