import { LIMITS } from '../../input/limits.ts';
import type { Text } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import { type DotToken, spellId } from './dot-tokens.ts';
import type { Importing } from './importing.ts';

/** Where a node's name is written, and the port written after it. */
export interface Mention {
  name: string;
  offset: number;
  port?: string;
}

export interface Statement {
  /** The index of its first token. */
  start: number;
  /** The nodes written between its edge operators. `a -- { b c }` has the sides `a` and `b c`. */
  sides: Mention[][];
  /** The subgraphs that it opens, each with its side and the offset of its brace. */
  subgraphs: { subgraph: Subgraph; side: number; offset: number }[];
}

/** A subgraph that is opened again under its name, within the same parent, still has its nodes. */
interface Subgraph {
  nodes: Set<string>;
  children: Map<string, Subgraph>;
}

/** After one of these, a statement goes on. */
const JOINERS = ['edgeop', ',', ':', '+', '=', 'subgraph'];

/**
 * Finds where nodes and edges are written. It also holds the file to the limits, since a few lines can ask Graphviz for
 * millions of edges.
 */
export function findStatements(tokens: DotToken[], source: Text, importing: Importing) {
  const { problems } = importing;
  const statements = new Map<string, Statement>();
  const firstOffsets = new Map<string, number>();
  const nodeTokens: number[] = [];
  /** The statement being read inside each pair of braces that is open. */
  const open: (Statement | undefined)[] = [];
  const openSubgraphs: Subgraph[] = [];
  let [edgeCount, isInList] = [0, false];
  const addToSide = (mention: Mention) => open.at(-1)?.sides.at(-1)?.push(mention);
  const endStatement = () => {
    const statement = open.pop();
    if (!statement) return;
    const { start, sides } = statement;
    if (sides.length === 1) return sides[0]?.forEach(addToSide);
    statements.set(String(start), statement);
    listSubgraphNodes(statement);
    for (const [index, side] of sides.entries()) {
      edgeCount += side.length * (sides[index + 1]?.length ?? 0);
      // The ports of an inner edge belong to that edge alone.
      for (const { name, offset } of side) addToSide({ name, offset });
    }
    importing.checkCount('links', edgeCount, source.placeAt(tokens[start]?.offset ?? 0));
  };
  for (const [index, { kind, text, offset }] of tokens.entries()) {
    const before = tokens[index - 1]?.kind ?? '';
    // Graphviz would read the first graph and pass over the rest without a word.
    if (open.length === 0 && ['}', ';'].includes(before) && kind !== ';') {
      const isGraph = ['strict', 'graph', 'digraph'].includes(kind);
      const stray = `bad DOT: ${quote(text)} comes after the end of the graph; look for a "}" too many`;
      problems.stop(source.placeAt(offset), isGraph ? 'a second graph cannot be imported; keep one' : stray);
    }
    if (kind === '[' || kind === ']') isInList = kind === '[';
    if (isInList) continue;
    const subgraphName = kind === '{' ? findSubgraphName(tokens, index) : undefined;
    const goesOn = JOINERS.includes(before) || subgraphName !== undefined;
    if (open.length > 0 && ['id', 'subgraph', '{'].includes(kind) && !goesOn) {
      endStatement();
      open.push({ start: index, sides: [[]], subgraphs: [] });
    }
    if (kind === '{') {
      const subgraph = openSubgraph(openSubgraphs.at(-1), subgraphName);
      const owner = open.at(-1);
      owner?.subgraphs.push({ subgraph, side: owner.sides.length - 1, offset });
      openSubgraphs.push(subgraph);
    }
    if (kind === '{' && open.push(undefined) > LIMITS.nesting + 1) {
      problems.stop(source.placeAt(offset), `subgraphs nest deeper than the limit of ${LIMITS.nesting}`);
    }
    if (kind === '}' && openSubgraphs.pop()) endStatement();
    if (kind === 'edgeop') open.at(-1)?.sides.push([]);
    if (kind !== 'id' || open.length === 0 || [':', '+', '=', 'subgraph'].includes(before)) continue;
    const { text: name, next } = spellId(tokens, index);
    if (tokens[next]?.kind === '=') continue;
    addToSide({ name, offset, port: tokens[next]?.kind === ':' ? spellId(tokens, next + 1).text : undefined });
    for (const { nodes } of openSubgraphs) nodes.add(name);
    nodeTokens.push(index);
    if (firstOffsets.has(name)) continue;
    importing.checkCount('nodes', firstOffsets.set(name, offset).size, source.placeAt(offset));
  }
  return { statements, firstOffsets, nodeTokens };
}

/** The name before the brace at `index`, if that brace opens a named subgraph. */
function findSubgraphName(tokens: DotToken[], index: number): string | undefined {
  let at = index - 1;
  while (tokens[at - 1]?.kind === '+') at -= 2;
  return tokens[at]?.kind === 'id' && tokens[at - 1]?.kind === 'subgraph' ? spellId(tokens, at).text : undefined;
}

function openSubgraph(parent: Subgraph | undefined, name: string | undefined): Subgraph {
  const fresh: Subgraph = { nodes: new Set(), children: new Map() };
  if (name === undefined || !parent) return fresh;
  if (!parent.children.has(name)) parent.children.set(name, fresh);
  return parent.children.get(name) ?? fresh;
}

/** A subgraph at the side of an edge stands for every node that it has by the end of the statement, once each. */
function listSubgraphNodes({ sides, subgraphs }: Statement): void {
  for (const { subgraph, side, offset } of subgraphs) {
    const mentions = new Map<string, Mention>();
    for (const mention of [...(sides[side] ?? []), ...[...subgraph.nodes].map((name) => ({ name, offset }))]) {
      if (!mentions.has(mention.name)) mentions.set(mention.name, mention);
    }
    sides[side] = [...mentions.values()];
  }
}
