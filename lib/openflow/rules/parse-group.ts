import { suggest } from '../../input/suggest.ts';
import { finishLine, type LineState, startLine } from './line-state.ts';
import { readActions } from './read-actions.ts';
import { numberPort, readGroup, readGroupId, readPort } from './references.ts';
import type { Bucket, Group, RuleContext } from './rule.ts';
import { readInteger } from './values.ts';
import { cut, quoteSpan, refuse, type Span, splitWords, type Word } from './words.ts';

const TYPES = new Map<string, Group['type']>([
  ['all', 'all'],
  ['select', 'select'],
  ['indirect', 'indirect'],
  ['ff', 'ff'],
  ['fast_failover', 'ff'],
]);
const GROUP_SETTINGS = ['group_id', 'type'];
const BUCKET_SETTINGS = ['weight', 'watch_port', 'watch_group', 'bucket_id'];
const OPENFLOW_15_SETTINGS = ['selection_method', 'selection_method_param', 'fields', 'command_bucket_id'];

/** Reads a group in the syntax of `ovs-ofctl add-group`. Throws a `TextError`, as `parseRule` does. */
export function parseGroup(text: string, context: RuleContext): Group {
  const state = startLine(text, context);
  const { line } = state;
  const starts = [...line.text.matchAll(/(?<=^|[\s,])bucket=/g)].map(({ index }) => index);
  const { id, type } = readHead(cut(line, 0, starts[0]), state);
  const spans = starts.map((start, index) => cut(line, start, starts[index + 1]));
  if (type === 'indirect' && spans.length !== 1) {
    refuse(
      spans[1] ?? line,
      `an indirect group has one bucket, not ${spans.length}; use type=all for any other number`,
    );
  }
  const buckets = spans.map((span) => readBucket(span, type, state));
  return { text: finishLine(state).text, id, type, buckets };
}

function readHead(head: Span, { context }: LineState): Pick<Group, 'id' | 'type'> {
  const words = splitWords(head);
  for (const { key } of words) {
    if (GROUP_SETTINGS.includes(key.text) || context.dumped) continue;
    if (OPENFLOW_15_SETTINGS.includes(key.text)) {
      refuse(key, `${key.text} needs OpenFlow 1.5, and the lab's 1.3 would silently leave it out; remove it`);
    }
    const fix = suggest(key.text, [...GROUP_SETTINGS, 'bucket']) || '; write group_id=1,type=all,bucket=output:1';
    refuse(
      key,
      key.text === 'bucket' ? 'write "bucket=", then its actions' : `unknown group key ${quoteSpan(key)}${fix}`,
    );
  }
  const id = findOnce(words, 'group_id') ?? refuse(head, 'the group has no id; start it with group_id=1');
  const types = 'all, select, indirect or ff';
  const name = findOnce(words, 'type') ?? refuse(head, `the group has no type; add type=${types}`);
  const type = TYPES.get(name.text);
  if (!type)
    refuse(name, `unknown group type ${quoteSpan(name)}${suggest(name.text, TYPES.keys()) || `; use ${types}`}`);
  return { id: readGroupId(id), type };
}

function readBucket(span: Span, type: Group['type'], state: LineState): Bucket {
  const words = splitWords(cut(span, 'bucket='.length));
  const [weight, port, group, id] = BUCKET_SETTINGS.map((name) => findOnce(words, name));
  if (id) readGroupId(id);
  if (weight && readInteger(weight, 'weight', 16) && type !== 'select') {
    refuse(weight, 'only the buckets of a select group have weights; remove it, or use type=select');
  }
  const watch = port ?? group;
  if (watch && type !== 'ff' && type !== 'select')
    refuse(watch, `a group of type ${type} watches nothing; use type=ff`);
  if (!watch && type === 'ff') refuse(span, 'a fast-failover bucket must watch something; add watch_port:N');
  const listed = words.filter(({ key }) => !BUCKET_SETTINGS.includes(key.text));
  if (listed.length === 0) refuse(span, 'the bucket has no actions; add some, or "actions=drop"');
  const actions = listed.flatMap((word) => (word.key.text === 'actions' ? splitWords(word.value) : [word]));
  return {
    ...(weight && { weight: Number(readInteger(weight, 'weight', 16)) }),
    ...(port && { watchPort: numberPort(readPort(port, state, ['local', 'controller'])) }),
    ...(group && { watchGroup: readGroup(group, state) }),
    actions: readActions(actions, { state, packet: { tags: [] }, within: 'bucket', table: -1 }),
  };
}

function findOnce(words: Word[], name: string): Span | undefined {
  const [first, second] = words.filter(({ key }) => key.text === name);
  if (second) refuse(second.key, `${name} is given twice; keep one`);
  return first?.value;
}
