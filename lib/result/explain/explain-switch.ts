import type { Action, Rule } from '../../openflow/rules/rule.ts';
import { type Prediction, predictHop } from '../../openflow/tables/predict.ts';
import { flattenActions, type SwitchTables } from '../../openflow/tables/switch-tables.ts';
import { FIELDS, type Field, type Header } from '../../packet/header.ts';

/** What a switch's tables say of one arrival. Hops share it. */
export interface Explanation {
  matched: Rule[];
  rules: string[];
  sources?: (string | null)[];
  /** `header` is set where it is rewritten. */
  outputs: { port: number; header?: Header }[];
  toController: boolean;
  toLocal?: boolean;
  meters?: Prediction['meters'];
  gap?: string;
}

export type SwitchExplainer = (inPort: number, header: Header, isExact?: boolean) => Explanation;

const MAX_CACHED = 4096;
const DECIDE_BY_HEADER: Action['kind'][] = ['move', 'output-field', 'dec-ttl', 'push-vlan', 'pop-vlan', 'group'];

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
  return (inPort, header, isExact = false) => {
    let key = String(inPort);
    for (const field of fields) key += ` ${header[field]}`;
    const known = isExact ? undefined : byArrival.get(key);
    if (known) return known;

    const {
      rules: matched,
      outputs: sent,
      toController,
      toLocal,
      meters,
      blocks = [],
      gap,
    } = predictHop(tables, { inPort, header, livePorts });
    const isRefused = tables.marks.get(inPort)?.noReceive !== undefined;
    const id = [...matched.map(nameRule), ...blocks, isRefused].join('\n');
    const named = names.get(id) ?? (isRefused ? { matched, rules: blocks } : nameRules(matched, blocks, findSource));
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

function nameRules(matched: Rule[], blocks: string[], findSource: (rule: Rule) => string | undefined) {
  const isJump = (action: Action) => action.kind === 'goto-table' || action.kind === 'resubmit';
  const jumps = matched.flatMap(({ actions }) => flattenActions(actions).filter(isJump));
  const visited = new Set([0, ...jumps.flatMap(({ table }) => table ?? [])]);
  const missed = [...visited].filter((table) => !matched.some((rule) => rule.table === table));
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
