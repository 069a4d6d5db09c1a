import { suggest } from '../../input/suggest.ts';
import { checkActionOrder } from './action-order.ts';
import { preferNeed, readSource, requireNeed, type Scope } from './action-scope.ts';
import { findField, findSliceField } from './fields.ts';
import { checkControllerOptions, OTHER_READERS } from './other-actions.ts';
import { looksLikePort, numberPort, PORT_NAMES, readGroup, readPort, readTable, resolvePort } from './references.ts';
import { type ActionReader, REWRITE_READERS } from './rewrite-actions.ts';
import type { Action } from './rule.ts';
import { toSlice } from './slices.ts';
import { readInteger } from './values.ts';
import { quoteSpan, refuse, refuseValue, type Span, splitAt, splitWords, type Word } from './words.ts';

/** Keeps every list well inside the 65,535 bytes of an OpenFlow message. */
const MAX_ACTIONS = 1000;
const OUTPUT_PORTS = ['in_port', 'table', 'normal', 'flood', 'all', 'controller', 'local'] as const;

const READERS = new Map<string, ActionReader>(
  Object.entries({
    ...OTHER_READERS,
    ...REWRITE_READERS,
    output: readOutput,
    controller: readController,
    enqueue: readEnqueue,
    resubmit: readResubmit,
    goto_table: readGotoTable,
    dec_ttl: readDecTtl,
    group: ({ value }, { state }) => [{ kind: 'group', id: readGroup(value, state) }],
    clone: (word, scope) => [{ kind: 'clone', actions: readNested(word, scope, 'clone') }],
    write_actions: (word, scope) => {
      scope.state.needsModern ??= word.key;
      return [{ kind: 'write-actions', actions: readNested(word, scope, 'write_actions') }];
    },
    clear_actions: (word, { state }) => {
      refuseValue(word);
      state.needsModern ??= word.key;
      return [{ kind: 'clear-actions' }];
    },
    drop: (word) => {
      refuseValue(word);
      return [];
    },
  } satisfies Record<string, ActionReader>),
);

export function readActions(words: Word[], scope: Scope): Action[] {
  const excess = words[MAX_ACTIONS];
  const { dumped } = scope.state.context;
  if (excess && !dumped) refuse(excess.key, `there are more than ${MAX_ACTIONS} actions; spread them over tables`);
  const steps = words.map((word) => {
    const name = word.key.text.toLowerCase();
    return { word, name, actions: (READERS.get(name) ?? readBareWord)(word, scope) };
  });
  if (!dumped) checkActionOrder(steps, scope);
  return steps.flatMap(({ actions }) => actions);
}

/** A port alone is an output to it. */
function readBareWord(word: Word, scope: Scope): Action[] {
  const { key, whole } = word;
  if (key.text === 'table' && word.value.text !== '') {
    refuse(key, `${quoteSpan(whole)} is not an action; put it before "actions=", or use goto_table:${word.value.text}`);
  }
  const isMatch = word.value.text !== '' && (findField(key.text) || /^(priority|cookie|\w+_timeout)$/.test(key.text));
  if (isMatch) refuse(key, `${quoteSpan(whole)} is not an action; put it before "actions=", which comes last`);
  if (looksLikePort(key)) {
    refuseValue(word);
    return [outputTo(key, scope)];
  }
  if (scope.state.context.dumped) return [{ kind: 'unknown', name: key.text, stateful: true }];
  const fix = suggest(key.text, [...OUTPUT_PORTS, ...READERS.keys()]) || '; see "man ovs-actions" for the names';
  return refuse(key, `unknown action ${quoteSpan(key)}${fix}`);
}

function readOutput({ value }: Word, scope: Scope): Action[] {
  if (value.text.includes('max_len')) return [readTruncatedOutput(value, scope)];
  if (looksLikePort(value) || !findSliceField(splitAt(value, '[')[0].text)) return [outputTo(value, scope)];
  const source = toSlice(readSource(value, scope));
  return [source ? { kind: 'output-field', source } : { kind: 'unknown', name: 'output', stateful: false }];
}

function outputTo(span: Span, { state }: Scope): Action {
  const port = readPort(span, state, [...OUTPUT_PORTS]);
  return port === 'table' ? { kind: 'resubmit', table: 0 } : { kind: 'output', port };
}

function readTruncatedOutput(value: Span, { state }: Scope): Action {
  const words = splitWords(value);
  const [port, length] = ['port', 'max_len'].map((name) => words.find(({ key }) => key.text === name)?.value);
  if (!port || !length || words.length > 2) refuse(value, 'write a cut-off output as output(port=1,max_len=100)');
  readPort(port, state, ['in_port', 'local']);
  if (readInteger(length, 'max_len', 32) < 14n) refuse(length, 'max_len must cover an Ethernet header; use 14 or more');
  return { kind: 'unknown', name: 'output_trunc', stateful: false };
}

function readController(word: Word, scope: Scope): Action[] {
  if (/^\d+$/.test(word.value.text)) readInteger(word.value, 'the length sent to the controller', 16);
  else checkControllerOptions(word, scope);
  return [{ kind: 'output', port: 'controller' }];
}

function readEnqueue({ value }: Word, { state }: Scope): Action[] {
  const [port, queue] = splitAt(value, value.text.includes(',') ? ',' : ':');
  if (!queue || !/^\d+$/.test(queue.text)) refuse(value, 'enqueue needs a port and a queue; write enqueue:PORT:QUEUE');
  readInteger(queue, 'the queue', 32);
  return [{ kind: 'output', port: readPort(port, state, ['in_port', 'local']) }];
}

function readResubmit({ key, value }: Word, scope: Scope): Action[] {
  const [portSpan, rest] = splitAt(value, ',');
  const [tableSpan, flag] = rest ? splitAt(rest, ',') : [];
  // The port only steers the lookup, so the switch need not have it.
  const port = portSpan.text === '' ? 'in_port' : resolvePort(portSpan, scope.state, PORT_NAMES);
  const table = tableSpan?.text ? readTable(tableSpan) : undefined;
  if (port === 'in_port' && table === undefined) refuse(value, 'resubmit needs a port or a table, as in resubmit(,1)');
  if (flag) {
    if (flag.text !== 'ct') refuse(flag, `resubmit cannot take ${quoteSpan(flag)}; only ct may follow the table`);
    requireNeed(key, 'ct', scope);
    return [{ kind: 'unknown', name: 'resubmit', stateful: true }];
  }
  const inPort = port === 'in_port' ? {} : { inPort: numberPort(port) };
  return [{ kind: 'resubmit', ...(table !== undefined && { table }), ...inPort }];
}

function readGotoTable({ value }: Word, scope: Scope): Action[] {
  const table = readTable(value);
  if (table <= scope.table) {
    refuse(value, `goto_table only goes forward, and this is table ${scope.table}; use resubmit(,${table})`);
  }
  return [{ kind: 'goto-table', table }];
}

function readDecTtl(word: Word, scope: Scope): Action[] {
  for (const { whole } of splitWords(word.value)) readInteger(whole, 'a controller id', 16);
  if (/^[\s,]+$/.test(word.value.text)) refuseValue(word);
  preferNeed(word, 'ip', scope);
  return [{ kind: 'dec-ttl' }];
}

function readNested({ value }: Word, scope: Scope, within: Scope['within']): Action[] {
  const packet = { ...scope.packet, tags: [...scope.packet.tags] };
  return readActions(splitWords(value), { ...scope, packet, within });
}
