import type { ProblemList } from '../../input/problem-list.ts';
import type { Text } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';

export interface DotToken {
  /** `id` for a name, number or string, `edgeop` for `--` and `->`, and otherwise the keyword or sign in lower case. */
  kind: string;
  /** As written, with its quotes. */
  text: string;
  offset: number;
}

const KEYWORD = /^(strict|graph|digraph|subgraph|node|edge)$/i;
const WORD = /^(-?\.?\d|[\w"<\x80-\uffff])/;

/** The words and signs of a DOT file, without its comments. `5ms` is one word, where Graphviz would see `5` and `ms`. */
export function listDotTokens(source: Text, problems: ProblemList): DotToken[] {
  const { text: dot } = source;
  const pattern = /(?:#|\/\/)[^\n]*|\/\*|-[->]|-?\.?\d(?:[\d.]*[eE][-+]\d)?[\w.\x80-\uffff]*|[\w\x80-\uffff]+|[^ \n]/g;
  const tokens: DotToken[] = [];
  // Text pasted from a page has no-break spaces, which Graphviz would make part of a name and so of another node.
  const spaced = dot.replace(/[^\S\n]|\u200b/g, ' ');
  for (let match = pattern.exec(spaced); match; match = pattern.exec(spaced)) {
    const { 0: start, index: offset } = match;
    const end = findEnd(dot, start, offset);
    if (end < 0) problems.stop(source.placeAt(offset), `bad DOT: this ${start} is never closed; close it`);
    pattern.lastIndex = end;
    if (/^(#|\/[/*])/.test(start)) continue;
    const text = dot.slice(offset, end);
    const last = tokens.at(-1);
    if (/^[-.]\.?\d/.test(text) && last?.kind === 'id' && last.offset + last.text.length === offset) {
      const [whole, parts] = [quote(last.text + text), `${quote(last.text)} and ${quote(text)}`];
      problems.warn(source.placeAt(last.offset), `DOT reads ${whole} as ${parts}; if it is one name, put it in quotes`);
    }
    const isId = WORD.test(text) && !KEYWORD.test(text);
    tokens.push({ kind: isId ? 'id' : /^-[->]$/.test(text) ? 'edgeop' : text.toLowerCase(), text, offset });
  }
  // Networks have nodes and groups that are called `edge`, and in these places the word can be no keyword.
  for (const [index, token] of tokens.entries()) {
    if (token.kind !== 'edge' && token.kind !== 'node' && token.kind !== 'graph') continue;
    const [before = '', after = ''] = [tokens[index - 1]?.kind, tokens[index + 1]?.kind];
    if (['=', ':', 'edgeop', 'subgraph'].includes(before) || [':', 'edgeop'].includes(after)) token.kind = 'id';
  }
  return tokens;
}

/** The text of the id at `index`, with the strings that `+` joins to it, and the index of the token after them. */
export function spellId(tokens: DotToken[], index: number): { text: string; next: number } {
  let text = '';
  for (let at = index; ; at += 2) {
    const part = tokens[at]?.text ?? '';
    if (part.startsWith('"')) text += part.slice(1, -1).replace(/\\./gs, (pair) => UNESCAPED.get(pair) ?? pair);
    else text += part.startsWith('<') ? part.slice(1, -1) : part;
    if (tokens[at + 1]?.kind !== '+' || tokens[at + 2]?.kind !== 'id') return { text, next: at + 1 };
  }
}

const UNESCAPED = new Map(Object.entries({ '\\"': '"', '\\\n': '' }));

/** Gives -1 for a comment or string that does not end. */
function findEnd(dot: string, start: string, offset: number): number {
  if (start === '/*') {
    const close = dot.indexOf('*/', offset + 2);
    return close < 0 ? -1 : close + 2;
  }
  if (start !== '"' && start !== '<') return offset + start.length;
  let depth = 1;
  for (let at = offset + 1; at < dot.length; at++) {
    if (start === '<') depth += Number(dot[at] === '<') - Number(dot[at] === '>');
    else if (dot[at] === '\\') at++;
    else if (dot[at] === '"') depth = 0;
    if (depth === 0) return at + 1;
  }
  return -1;
}
