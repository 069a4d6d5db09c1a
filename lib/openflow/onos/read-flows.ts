import { parseYaml } from '../../input/parse-yaml.ts';
import { InputError, type Place, TextError } from '../../input/problem.ts';
import { ProblemList } from '../../input/problem-list.ts';
import { suggest } from '../../input/suggest.ts';
import { getField, getScalar, listEntries, listItems, type Text, type Value } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import { PROMPT, type Section, warnOfTimeouts } from '../rules/split-paste.ts';
import { wordCriterion, wordInstruction } from './clause-words.ts';

type Word = Pick<Text, 'text' | 'place'>;

const FLOW_KEYS = ['priority', 'tableId', 'deviceId', 'selector', 'treatment', 'isPermanent', 'timeout'];
/** What ONOS records about a flow. None of it bears on forwarding. */
const RECORDS = 'id flowId appId groupId tableName state life liveType lastSeen packets bytes'.split(' ');
/** OpenFlow runs instructions in this order, whatever the order written. Plain actions go second. */
const STAGES = ['meter', '', 'clear_actions', 'write_actions', 'write_metadata', 'goto_table'];

/** ONOS's flow JSON as rule text, by `deviceId`. Nothing when the text is not JSON. */
export function readOnosFlows(block: Text, problems: ProblemList): Section[] | undefined {
  const json = findJson(block);
  if (!json) return undefined;
  const root = parseJson(json, problems);
  const sections = new Map<string | undefined, Section>();
  const timed: Value[] = [];
  for (const flow of listItems(getField(root, 'flows') ?? root)) {
    if (flow.kind !== 'map') {
      problems.add(flow.place, 'an ONOS flow must be an object with "priority", "selector" and "treatment"');
      continue;
    }
    const state = getScalar(flow, 'state');
    if (state && /^(PENDING_REMOVE|REMOVED|FAILED)$/.test(state.text)) {
      problems.warn(state.place, `this flow is left out, as its state is ${state.text}`);
      continue;
    }
    const isPermanent = getScalar(flow, 'isPermanent')?.text === 'true';
    if (!isPermanent && Number(getScalar(flow, 'timeout')?.text) > 0) timed.push(flow);
    const owner = getScalar(flow, 'deviceId');
    const section = sections.get(owner?.text) ?? { owner, lines: [] };
    sections.set(owner?.text, section);
    const line = convertFlow(flow, problems);
    if (line) section.lines.push(line);
  }
  for (const { key } of getField(root, 'flows') ? listEntries(root) : []) {
    if (key.text !== 'flows') problems.warn(key.place, `${quote(key.text)} is left out; only "flows" is read`);
  }
  warnOfTimeouts(timed, problems);
  return [...sections.values()];
}

/** Blanks the prompts around the output of curl, and the tabs that JSON allows but YAML may not. */
function findJson(block: Text): Text | undefined {
  const isPrompt = (line: string) => PROMPT.test(line.trim());
  const blank = (line: string) => (isPrompt(line) ? ' '.repeat(line.length) : line);
  if (!/^\s*[[{]/.test(block.text.slice(0, 4096).replace(/.+/g, blank))) return undefined;
  const text = block.text.replace(/.+/g, blank).replaceAll('\t', ' ');
  if (/^\s*\[sudo\]/.test(text)) return undefined;
  const end = Math.max(text.lastIndexOf('}'), text.lastIndexOf(']')) + 1;
  return { ...block, text: isPrompt(text.slice(end)) ? text.slice(0, end) : text };
}

/** JSON is YAML, whose parser keeps places and long numbers. */
function parseJson(json: Text, problems: ProblemList): Value | undefined {
  const own = new ProblemList(json.place.file);
  try {
    const root = parseYaml(json, own);
    own.throwIfAny();
    return root;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    for (const { place, message } of error.problems) problems.add(place, message.replace(/^bad YAML/, 'bad JSON'));
    return undefined;
  }
}

function convertFlow(flow: Value, problems: ProblemList): Text | undefined {
  let isWhole = true;
  const refuse = (place: Place, message: string): [] => {
    problems.add(place, message);
    isWhole = false;
    return [];
  };
  const checkKeys = (value: Value | undefined, known: string[]) => {
    if (value && value.kind !== 'map' && listItems(value).length > 0) {
      refuse(value.place, `this must be an object with "${known[0]}"`);
    }
    for (const { key } of listEntries(value).filter(({ key }) => !known.includes(key.text))) {
      refuse(key.place, `the key ${quote(key.text)} cannot be converted${suggest(key.text, known) || '; remove it'}`);
    }
  };
  const convert = (list: Value | undefined, word: (clause: Value) => string): Word[] =>
    listItems(list).flatMap((clause) => {
      try {
        const text = word(clause);
        return text ? { text, place: clause.place } : [];
      } catch (error) {
        if (!(error instanceof TextError)) throw error;
        return refuse(clause.place, error.message);
      }
    });
  const readSetting = (key: string, name: string): Word[] => {
    const value = getField(flow, key);
    if (!value) return key === 'priority' ? refuse(flow.place, 'this ONOS flow needs the key "priority"') : [];
    if (value.kind !== 'scalar' || !/^\d+$/.test(value.text)) return refuse(value.place, `"${key}" must be a number`);
    return [{ text: `${name}=${value.text}`, place: value.place }];
  };

  const [selector, treatment] = [getField(flow, 'selector'), getField(flow, 'treatment')];
  checkKeys(flow, [...FLOW_KEYS, ...RECORDS]);
  checkKeys(selector, ['criteria']);
  checkKeys(treatment, ['instructions', 'deferred', 'clearDeferred']);
  const settings = [...readSetting('tableId', 'table'), ...readSetting('priority', 'priority')];
  const match = convert(getField(selector, 'criteria'), wordCriterion);
  const actions = convert(getField(treatment, 'instructions'), wordInstruction);
  const deferred = convert(getField(treatment, 'deferred'), wordInstruction);
  const { place } = treatment ?? flow;
  if (getScalar(treatment, 'clearDeferred')?.text === 'true') actions.push({ text: 'clear_actions', place });
  if (deferred[0]) actions.push({ text: `write_actions(${joinWords(deferred).text})`, place: deferred[0].place });
  const rank = ({ text }: Word) => Math.abs(STAGES.findIndex((stage) => stage && text.startsWith(stage)));
  const [first = { text: 'drop', place }, ...rest] = actions.sort((a, b) => rank(a) - rank(b));
  const rule = joinWords([...settings, ...match, { ...first, text: `actions=${first.text}` }, ...rest]);
  return isWhole ? { ...rule, place: flow.place, placeAt: (at) => rule.findPlace(at) ?? flow.place } : undefined;
}

function joinWords(words: Word[]): { text: string; findPlace(offset: number): Place | undefined } {
  const findPlace = (offset: number) => {
    let end = 0;
    for (const { text, place } of words) {
      end += text.length + 1;
      if (offset < end) return place;
    }
    return undefined;
  };
  return { text: words.map(({ text }) => text).join(','), findPlace };
}
