// Graphviz tells what a file means, but not where anything is written. So it is given a copy of the file in which
// attributes and edge statements carry their places, and it hands those on to the nodes and edges that it makes.
import { formatCount } from '../../input/limits.ts';
import type { Text } from '../../input/value.ts';
import { findStatements, type Statement } from './dot-statements.ts';
import { type DotToken, listDotTokens, spellId } from './dot-tokens.ts';
import type { Importing } from './importing.ts';

export interface MarkedDot {
  /** Each token is on a line of its own, so that the line of a syntax error tells the token. */
  text: string;
  findToken(line: number): DotToken | undefined;
  /** By the value of an edge's STATEMENT attribute. */
  statements: Map<string, Statement>;
  firstOffsets: Map<string, number>;
}

export const STATEMENT = 'statement';

/** Put before a name, it keeps Graphviz from acting on attributes such as `layout`, and from renaming a node `%1`. */
export const USER_PREFIX = 'user:';

/** These decide which edges there are and where they end, so Graphviz must see them as written. */
const STRUCTURAL = ['key', 'tailport', 'headport'];

/** Graphviz keeps a slot for every attribute name in every node and edge. */
const MAX_ATTRIBUTE_NAMES = 500;

export function markDot(source: Text, importing: Importing): MarkedDot {
  const tokens = listDotTokens(source, importing.problems);
  const lines = markAttributes(tokens, source, importing);
  const { statements, firstOffsets, nodeTokens } = findStatements(tokens, source, importing);
  for (const index of nodeTokens) lines[index] = `"${USER_PREFIX}"+${lines[index]}`;
  // A default reaches only the edges that are made after it, so a repeated edge keeps its first place.
  for (const [id, { start }] of statements) lines[start] = `edge [${STATEMENT}=${id}] ${lines[start]}`;
  const findToken = (wanted: number) => {
    let line = 0;
    return tokens.find(({ text }) => {
      line += text.split('\n').length;
      return line >= wanted;
    });
  };
  return { text: `${lines.join('\n')}\n`, findToken, statements, firstOffsets };
}

/** `ip=x` at offset 7 becomes `"user:"+"ip"="10 "+"x"`. */
function markAttributes(tokens: DotToken[], source: Text, { problems }: Importing): string[] {
  const lines = tokens.map(({ kind, text }) => (kind === 'id' && !/^["<]/.test(text) ? `"${text}"` : text));
  const names = new Set<string>();
  for (const [index, token] of tokens.entries()) {
    if (token.kind !== 'id' || tokens[index - 1]?.kind === '+') continue;
    const { text: name, next } = spellId(tokens, index);
    const value = tokens[next + 1];
    if (tokens[next]?.kind !== '=' || value?.kind !== 'id' || STRUCTURAL.includes(name)) continue;
    if (names.add(name).size > MAX_ATTRIBUTE_NAMES) {
      const limit = formatCount(MAX_ATTRIBUTE_NAMES);
      problems.stop(source.placeAt(token.offset), `the file has more than the limit of ${limit} attribute names`);
    }
    lines[index] = `"${USER_PREFIX}"+${lines[index]}`;
    lines[next + 1] = `"${value.offset} "+${lines[next + 1]}`;
  }
  return lines;
}
