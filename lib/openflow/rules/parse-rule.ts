import { finishLine, type LineState, startLine } from './line-state.ts';
import { readActions } from './read-actions.ts';
import { readMatch } from './read-match.ts';
import { PORT_NAMES, readGroup, readPort, readTable } from './references.ts';
import type { Rule, RuleContext, RuleSelector } from './rule.ts';
import { readInteger } from './values.ts';
import { cut, quoteSpan, refuse, refuseValue, type Span, splitAt, splitWords, type Word } from './words.ts';

const DEFAULT_PRIORITY = 32_768;
const ACTIONS = /(?<=^|[\s,])actions?\s*=/;

const FLAGS = ['send_flow_rem', 'check_overlap'];
const MODERN_FLAGS = ['reset_counts', 'no_packet_counts', 'no_byte_counts'];
const SHORT_NUMBERS = ['priority', 'idle_timeout', 'hard_timeout', 'importance'];
/** Taken and ignored, so that lines of `dump-flows` can be pasted. */
const STATISTICS = ['duration', 'n_packets', 'n_bytes', 'idle_age', 'hard_age'];
const RULE_SETTINGS = ['table', 'cookie', ...SHORT_NUMBERS, ...FLAGS, ...MODERN_FLAGS, ...STATISTICS];
const SELECTOR_SETTINGS = ['table', 'cookie', 'priority', 'out_port', 'out_group'];

/** Reads a rule in ovs-ofctl's syntax. Throws a `TextError` if Open vSwitch would refuse it, or silently change it. */
export function parseRule(text: string, context: RuleContext): Rule {
  const state = startLine(text, context);
  const { line } = state;
  const found = ACTIONS.exec(line.text) ?? refuseMissingActions(line);
  const { settings, others } = takeSettings(splitWords(cut(line, 0, found.index)), RULE_SETTINGS);
  let table = 0;
  let priority = DEFAULT_PRIORITY;
  for (const word of settings.values()) {
    if (word.key.text === 'table') table = readTable(word.value);
    else if (word.key.text === 'priority') priority = Number(readInteger(word.value, 'priority', 16));
    else checkRuleSetting(word, state);
  }
  const { match, packet } = readMatch(others, state, RULE_SETTINGS);
  const words = splitWords(cut(line, found.index + found[0].length));
  const actions = readActions(words, { state, packet, within: 'rule', table });
  return { table, priority, match, actions, ...finishLine(state) };
}

/** Reads a match for `del-flows`, as strictly as a rule's: a field that the switch ignored would delete too much. */
export function parseSelector(text: string, context: RuleContext): RuleSelector {
  const state = startLine(text, context);
  const { line } = state;
  const found = ACTIONS.exec(line.text);
  if (found) refuse(cut(line, found.index), 'rules are deleted by their match; remove "actions=" and what follows');
  const { settings, others } = takeSettings(splitWords(line), SELECTOR_SETTINGS);
  for (const word of settings.values()) checkSelectorSetting(word, state);
  const misplaced = others.find(({ key }) => RULE_SETTINGS.includes(key.text));
  if (misplaced) refuse(misplaced.key, `rules cannot be selected by ${misplaced.key.text}; remove it`);
  readMatch(others, state, SELECTOR_SETTINGS);
  return { ...finishLine(state), strict: settings.has('priority') };
}

function takeSettings(words: Word[], names: string[]): { settings: Map<string, Word>; others: Word[] } {
  const settings = new Map<string, Word>();
  const others: Word[] = [];
  for (const word of words) {
    const earlier = settings.get(word.key.text);
    if (earlier && earlier.value.text !== word.value.text) {
      refuse(word.key, `${quoteSpan(word.whole)} would silently replace ${quoteSpan(earlier.whole)}; keep one`);
    }
    if (earlier?.key.text === 'out_port') refuse(word.key, 'out_port is given twice; keep one');
    if (names.includes(word.key.text)) settings.set(word.key.text, word);
    else others.push(word);
  }
  return { settings, others };
}

function checkRuleSetting(word: Word, state: LineState): void {
  const { key, value } = word;
  if (key.text === 'cookie') {
    const [, mask] = splitAt(value, '/');
    if (mask) refuse(mask, 'a cookie takes a mask only when rules are deleted; remove the mask');
    if (readInteger(value, 'cookie', 64) === 2n ** 64n - 1n) refuse(value, 'this cookie is reserved; use another');
  } else if (SHORT_NUMBERS.includes(key.text)) readInteger(value, key.text, 16);
  else if (STATISTICS.includes(key.text)) {
    if (!/^[\d.]+s?$/.test(value.text))
      refuse(key, `${key.text} is a statistic, with a number as its value; remove it`);
  } else refuseValue(word);
  if (MODERN_FLAGS.includes(key.text)) state.needsModern ??= key;
}

function checkSelectorSetting({ key, value }: Word, state: LineState): void {
  if (key.text === 'table') readTable(value);
  else if (key.text === 'priority') readInteger(value, 'priority', 16);
  else if (key.text === 'out_port') readPort(value, state, PORT_NAMES);
  else if (key.text === 'out_group') {
    readGroup(value, state);
    state.needsModern ??= key;
  } else {
    const [cookie, mask] = splitAt(value, '/');
    readInteger(cookie, 'cookie', 64);
    // ovs-ofctl insists on a mask here, and a cookie without one can only mean all its bits.
    if (!mask) state.edits.push({ span: value, text: `${value.text}/-1` });
    else if (mask.text !== '-1') readInteger(mask, 'the mask', 64);
  }
}

function refuseMissingActions(line: Span): never {
  const near = /\bactions?\b/i.exec(line.text);
  if (near) refuse(cut(line, near.index), 'write "actions=", in lower case and after a comma or a space');
  return refuse(
    cut(line, line.text.length),
    'the rule has no actions; end it with "actions=output:1", or "actions=drop"',
  );
}
