import type { ProblemList } from '../../input/problem-list.ts';
import { removeMatches, sliceText, type Text } from '../../input/value.ts';

/** The rules, groups or meters of one switch. */
export interface Section {
  /** The switch, where the text names it. */
  owner?: Text;
  lines: Text[];
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: colour codes and window titles start with ESC
const ESCAPES = /\x1b(?:\[[\d;?]*[A-Za-z]|\][^\x07\x1b]{0,200}\x07)/g;
/** `mininet>`, `me@lab:~$`, `[root@lab ~]#`, `lab:~ me$`, `$`, and the like, with any `(venv)` before it. */
export const PROMPT =
  /^(?:\([\w.-]+\) )?(?:[\w-]+>|\[?[\w.-]+@[^$#%=]{1,200}[$#%]|[\w./~: [\]-]{0,200}\$|(?:ba)?sh-[\d.]+#|[%>❯➜])(?=\s|$|sudo|ovs-|sh |dpctl)/;
const COMMAND = /^(?:(?:sudo|sh) +)*(?:ovs-ofctl|dpctl) /;
const ROOT_COMMAND = /^# *(?:sudo +)?ovs-ofctl .*dump-/;
const BANNER = /^\*\*\* (\S+) -+$/;
const HEADER =
  /^(?:NXST|OFPST)_(?:FLOW|GROUP_DESC|METER_CONFIG) reply(?: \(OF1\.\d\))?(?: \(xid=\w+\))?:(?: flags=\[more\])?$/;
const NOISE = /^(?:-+$|\[sudo\] password)/;
/** It is more than the most bands take, and bounds the joining of lines. */
const MAX_METER_LENGTH = 1000;
const COUNTED = /(?:^|[\s,])duration=[\d.]+s/;
const ACTIONS = /\bactions?\s*=/;
/** Counters and timeouts. A dump also adds reset_counts to each rule that came by OpenFlow 1.0. */
const LEFT_OUT =
  /\b(?:(?:duration|n_packets|n_bytes|(?:idle|hard)_(?:age|timeout))=[\d.]+s?(?:, *| +)|reset_counts +)/g;
const TIMEOUT = /\b(?:idle|hard)_timeout=[1-9]/;

/**
 * Splits a `.flows` file, or what a terminal showed of `dump-flows`, `dump-groups` and `dump-meters`, into lines by switch.
 * As in `ovs-ofctl add-flows`, `#` starts a comment anywhere on a line.
 */
export function splitPaste(block: Text, noun: string, problems: ProblemList): Section[] {
  const lines = joinBands(listLines(block));
  let section: Section = { lines: [] };
  const sections = [section];
  const timed: Text[] = [];
  const others = new Map<string, Text>();
  let isDump = false;
  let previous: Text | undefined;
  const open = (owner: Text | undefined) => {
    section = { owner, lines: [] };
    sections.push(section);
    isDump = true;
  };
  for (const [index, whole] of lines.entries()) {
    const { text } = whole;
    const before = previous;
    previous = undefined;
    const next = lines[index + 1]?.text ?? '';
    const banner = BANNER.exec(text)?.[1];
    if (banner) open(sliceText(whole, 4, banner));
    else if (HEADER.test(text)) isDump = true;
    else if (PROMPT.test(text) || COMMAND.test(text) || (ROOT_COMMAND.test(text) && isOutput(next))) {
      if (/\b(?:add|mod|del|replace)-(?:flow|group|meter)/.test(text)) {
        problems.add(whole.place, `this is a command, not a ${noun}; keep only the ${noun}, or paste a dump`);
      } else if (/\bdump-(?:flows|groups|meters)\b/.test(text)) open(findBridge(whole));
    } else if (!text.startsWith('#') && !NOISE.test(text)) {
      const line = text.includes('#') ? sliceText(whole, 0, text.slice(0, text.indexOf('#')).trimEnd()) : whole;
      const kind = line.text.startsWith('group_id=') ? 'group' : line.text.startsWith('meter=') ? 'meter' : 'rule';
      const isDumped = isDump || COUNTED.test(line.text);
      if (kind === 'rule' && !ACTIONS.test(line.text) && (before || isDumped)) {
        const cause = before ? 'this line is the tail of the one above' : 'this line is not a whole rule or group';
        problems.add(line.place, `${cause}; if the terminal wrapped it, join the lines, or send the dump to a file`);
        if (section.lines.at(-1) === before) section.lines.pop();
        // The next lines of the same wrapped rule are commented out, so that it is reported only once.
        for (let at = index + 1; isTail(lines[at]?.text); at++) lines[at] = sliceText(line, 0, '#');
      } else if (!isDumped || noun === 'selector') section.lines.push(line);
      else if (kind !== noun) others.set(`${kind}s`, others.get(`${kind}s`) ?? line);
      else {
        const end = Math.max(0, line.text.search(ACTIONS));
        if (TIMEOUT.test(line.text.slice(0, end))) timed.push(line);
        previous = removeMatches(line, LEFT_OUT, end);
        section.lines.push(previous);
      }
    }
  }
  warnOfTimeouts(timed, problems);
  for (const [other, { place }] of others)
    problems.warn(place, `this dump also has ${other}, which are read only under "${other}"`);
  return sections.filter(({ owner, lines }) => owner || lines.length > 0);
}

/** Warns that a pasted dump's timeouts are ignored, since its rules are meant to last for the whole test. */
export function warnOfTimeouts(timed: Pick<Text, 'place'>[], problems: ProblemList): void {
  if (!timed[0]) return;
  const rules = timed.length === 1 ? 'this rule' : `this rule and ${timed.length - 1} more`;
  problems.warn(timed[0].place, `the timeouts of ${rules} are left out, so that nothing expires during the test`);
}

function listLines(block: Text): Text[] {
  return [...block.text.matchAll(/[^\r\n]+/g)].flatMap(({ 0: text, index }) => {
    const plain = removeMatches(sliceText(block, index, text), ESCAPES);
    const trimmed = plain.text.trim();
    if (trimmed === '') return [];
    return trimmed === plain.text ? plain : sliceText(plain, plain.text.indexOf(trimmed), trimmed);
  });
}

/** `dump-meters` prints each band on a line of its own. */
function joinBands(lines: Text[]): Text[] {
  const joined: Text[] = [];
  for (const line of lines) {
    const meter = joined.at(-1);
    if (meter?.text.startsWith('meter=') && meter.text.length < MAX_METER_LENGTH && line.text.startsWith('type=')) {
      const start = meter.text.length + 1;
      const placeAt = (offset: number) => (offset < start ? meter.placeAt(offset) : line.placeAt(offset - start));
      joined[joined.length - 1] = { text: `${meter.text} ${line.text}`, place: meter.place, placeAt };
    } else joined.push(line);
  }
  return joined;
}

function isOutput(text: string): boolean {
  return HEADER.test(text) || COUNTED.test(text);
}

function isTail(text: string | undefined): boolean {
  if (text === undefined || isOutput(text) || /^(?:group_id=|meter=|cookie=|#)/.test(text)) return false;
  return ![PROMPT, COMMAND, BANNER].some((start) => start.test(text));
}

/** The first word after the verb that is no option. Mininet's `dpctl` has none, and prints a banner for each switch. */
function findBridge(command: Text): Text | undefined {
  const start = command.text.search(/\bdump-(?:flows|groups|meters)\b/);
  const words = [...command.text.slice(start).matchAll(/\S+/g)].slice(1);
  const word = words.find(([text]) => !/^(?:-|OpenFlow\d|openflow\d)/.test(text));
  const name = word && /^["']?(\w[\w.-]*)["']?$/.exec(word[0])?.[1];
  return name ? sliceText(command, start + word.index, name) : undefined;
}
