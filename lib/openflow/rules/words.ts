import { TextError } from '../../input/problem.ts';

const MAX_LINE_LENGTH = 32_768;
const MAX_NESTING = 16;
const MAX_QUOTED_LENGTH = 60;

/** A piece of a line, and its offset there. */
export interface Span {
  text: string;
  at: number;
}

/** `key`, `key=value`, `key:value` or `key(value)`. */
export interface Word {
  key: Span;
  value: Span;
  whole: Span;
}

/** The text without the space around it, once it is known to be one bounded line with balanced parentheses. */
export function readLine(text: string): Span {
  if (text.length > MAX_LINE_LENGTH) {
    throw new TextError(`this is ${text.length} characters long, and the limit is ${MAX_LINE_LENGTH}; split it up`);
  }
  const line = { text: text.trim(), at: text.length - text.trimStart().length };
  const open: Span[] = [];
  for (const { 0: character, index } of line.text.matchAll(/[#()]|[^\t -~]/g)) {
    const here = { text: character, at: line.at + index };
    if (character === '(') {
      if (open.push(here) > MAX_NESTING) refuse(here, `parentheses nest more than ${MAX_NESTING} deep; flatten them`);
    } else if (character === ')') {
      if (!open.pop()) refuse(here, 'this ")" closes nothing; remove it');
    } else refuse(here, describeStray(character));
  }
  if (open[0]) refuse(open[0], 'this "(" is never closed; add ")"');
  return line;
}

/** Splits at commas and spaces outside parentheses, as ovs-ofctl does. */
export function splitWords(span: Span): Word[] {
  const { text } = span;
  const words: Word[] = [];
  for (let start = 0; start < text.length; start++) {
    if (isSeparator(text[start])) continue;
    let end = start;
    let keyEnd = -1;
    let closed = -1;
    for (let depth = 0; end < text.length && (depth > 0 || !isSeparator(text[end])); end++) {
      const character = text[end];
      if (keyEnd < 0 && (character === '=' || character === ':' || character === '(')) keyEnd = end;
      if (character === '(') depth++;
      else if (character === ')' && --depth === 0 && closed < 0) closed = end;
    }
    if (keyEnd < 0) keyEnd = end;
    const whole = cut(span, start, end);
    if (keyEnd === start) refuse(whole, `"${text[start]}" needs a name right before it; remove any space between them`);
    const bracketed = text[keyEnd] === '(';
    if (bracketed && closed !== end - 1) refuse(cut(span, closed + 1), 'expected a comma after ")"');
    const value = cut(span, Math.min(keyEnd + 1, end), bracketed ? closed : end);
    words.push({ key: cut(span, start, keyEnd), value, whole });
    start = end;
  }
  return words;
}

/** What stands before and after the first separator. */
export function splitAt(span: Span, separator: string): [Span, Span | undefined] {
  const index = span.text.indexOf(separator);
  return index < 0 ? [span, undefined] : [cut(span, 0, index), cut(span, index + separator.length)];
}

export function cut({ text, at }: Span, start: number, end?: number): Span {
  return { text: text.slice(start, end), at: at + start };
}

export function quoteSpan({ text }: Span): string {
  return `"${text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}...` : text}"`;
}

export function refuse(span: Span, message: string): never {
  throw new TextError(message, span.at);
}

export function refuseValue({ key, value }: Word): void {
  if (value.text !== '') refuse(value, `${key.text} takes no value; remove ${quoteSpan(value)}`);
}

function isSeparator(character: string | undefined): boolean {
  return character === ',' || character === ' ' || character === '\t';
}

function describeStray(character: string): string {
  if (character === '#') return 'Open vSwitch would ignore everything from "#" on; move the comment out of the text';
  if (character === '\n' || character === '\r') return 'unexpected line break; write each rule or group on one line';
  const code = character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
  return `unexpected character U+${code}; use printable ASCII only`;
}
