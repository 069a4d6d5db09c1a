import { z } from 'zod';
import { groupBy } from '../../input/collections.ts';
import type { Files } from '../../input/files.ts';
import type { Text } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import type { Written } from '../draft.ts';
import { type MarkedDot, markDot, STATEMENT, USER_PREFIX } from './dot-places.ts';
import type { Mention } from './dot-statements.ts';
import { type Importing, tidyMessage } from './importing.ts';

export type Attributes = Map<string, Written>;

export interface DotEnd {
  name: Written;
  port: string | undefined;
}

/** What Graphviz makes of a file, with the place of each part. The edges are in the order in which they are written. */
export interface DotGraph {
  isDirected: boolean;
  isStrict: boolean;
  /** Those of the graph, then those of each subgraph. */
  graphAttributes: Attributes[];
  nodes: { name: Written; attributes: Attributes }[];
  edges: { tail: DotEnd; head: DotEnd; attributes: Attributes }[];
}

const port = z.string().optional();
const edgeSchema = z.looseObject({
  tail: z.int(),
  head: z.int(),
  tailport: port,
  headport: port,
  [STATEMENT]: z.string(),
});
const graphSchema = z.looseObject({
  directed: z.boolean(),
  strict: z.boolean(),
  _subgraph_cnt: z.int(),
  /** The subgraphs, then the nodes. An edge's ends are indexes into this list. */
  objects: z.array(z.looseObject({ name: z.string() })).default([]),
  edges: z.array(edgeSchema).default([]),
});

type Edge = z.infer<typeof edgeSchema>;

export function readDotGraph(source: Text, files: Files, importing: Importing): DotGraph {
  const marked = markDot(source, importing);
  const graph = askGraphviz(marked, source, files, importing);
  const nameOf = (index: number) => graph.objects[index]?.name.slice(USER_PREFIX.length) ?? '';
  const locate = (text: string, offset = marked.firstOffsets.get(text) ?? 0) => ({
    text,
    place: source.placeAt(offset),
  });
  const edges: DotGraph['edges'] = [];
  const addEdge = (edge: Edge, tail: Mention, head: Mention) =>
    edges.push({
      // Graphviz drops the ports of `s1 -- { s2:1 s3:1 }`, which do say where the cables go.
      tail: { name: locate(tail.name, tail.offset), port: edge.tailport || tail.port },
      head: { name: locate(head.name, head.offset), port: edge.headport || head.port },
      attributes: readAttributes(edge, source),
    });
  // Graphviz takes the nodes of `{ b a }` in the order of their first use in the file. Ports follow the written order.
  const byStatement = groupBy(graph.edges, (edge) => edge[STATEMENT]);
  for (const [id, { sides }] of marked.statements) {
    const byEnds = groupBy(byStatement.get(id) ?? [], ({ tail, head }) => `${nameOf(tail)}\0${nameOf(head)}`);
    for (const [index, side] of sides.entries()) {
      for (const tail of side) {
        for (const head of sides[index + 1] ?? []) {
          const edge = byEnds.get(`${tail.name}\0${head.name}`)?.shift();
          if (edge) addEdge(edge, tail, head);
          else importing.leaveOut(source.placeAt(tail.offset), describeRepeats(graph.strict));
        }
      }
    }
  }
  if (edges.length !== graph.edges.length) {
    importing.problems.stop(
      source.place,
      'cannot tell where some edges are written; rewrite the file with dot -Tcanon',
    );
  }
  const subgraphs = graph.objects.slice(0, graph._subgraph_cnt);
  return {
    isDirected: graph.directed,
    isStrict: graph.strict,
    graphAttributes: [graph, ...subgraphs].map((object) => readAttributes(object, source)),
    nodes: graph.objects
      .slice(subgraphs.length)
      .map((node) => ({ name: locate(node.name.slice(USER_PREFIX.length)), attributes: readAttributes(node, source) })),
    edges,
  };
}

export function describeRepeats(isStrict: boolean): string {
  return isStrict ? 'the repeated edges of a strict graph' : 'the repeated edges with one key';
}

function askGraphviz(marked: MarkedDot, source: Text, files: Files, { problems }: Importing) {
  if (!marked.text.trim()) problems.stop(source.place, 'this DOT file has no graph');
  let complaint: string;
  try {
    if (!files.runGraphviz) throw new Error('it cannot be run here');
    const answer = files.runGraphviz(marked.text);
    if ('json' in answer) return graphSchema.parse(JSON.parse(escapeControls(answer.json)));
    complaint = answer.error;
  } catch (error) {
    return problems.stop(source.place, `Graphviz cannot read this file: ${tidyMessage((error as Error).message)}`);
  }
  const line = /in line (\d+)/.exec(complaint)?.[1];
  if (!line) return problems.stop(source.place, `bad DOT: ${tidyMessage(complaint)}`);
  const token = marked.findToken(Number(line));
  const place = source.placeAt(token?.offset ?? source.text.trimEnd().length);
  if (complaint.includes('memory exhausted')) problems.stop(place, 'bad DOT: this statement is too long; split it');
  const fix = token?.kind === 'edgeop' ? '; an edge is a -- b in a graph, and a -> b in a digraph' : '';
  return problems.stop(place, `bad DOT: unexpected ${token ? quote(token.text) : 'end of the file'}${fix}`);
}

/** Graphviz leaves the rarer control characters bare in a string, which JSON forbids. */
function escapeControls(json: string): string {
  return json.replace(/[^\P{Cc}\n\t]/gu, (bare) => `\\u${bare.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** In DOT an empty value means that the attribute is not set. */
function readAttributes(object: Record<string, unknown>, source: Text): Attributes {
  const found = Object.entries(object).flatMap(([key, value]) => {
    const [, offset, text] = (key.startsWith(USER_PREFIX) && /^(\d+) (.+)$/s.exec(String(value))) || [];
    return text ? [{ name: key.slice(USER_PREFIX.length), offset: Number(offset), text }] : [];
  });
  found.sort((a, b) => a.offset - b.offset);
  return new Map(found.map(({ name, offset, text }) => [name, { text, place: source.placeAt(offset) }]));
}
