import { createRequire } from 'node:module';
import type { GraphASTNode } from '@ts-graphviz/ast';
import type { ProblemList } from '../../input/problem-list.ts';
import type { Text } from '../../input/value.ts';
import { tidyMessage } from './importing.ts';

/** Far below the usual limit, since the parser's time on a broken file multiplies with each level. */
const MAX_SUBGRAPH_DEPTH = 4;

export function parseDot(source: Text, problems: ProblemList): GraphASTNode {
  checkNesting(source, problems);
  const { parse }: typeof import('@ts-graphviz/ast') = createRequire(import.meta.url)('@ts-graphviz/ast');
  try {
    const graph = parse(source.text).children.find((child) => child.type === 'Graph');
    if (graph) return graph;
  } catch (error) {
    const { message, cause } = error as Error & { cause?: { location?: { start: { offset: number } } } };
    const offset = cause?.location?.start.offset;
    // With no place, the parser has run out of stack.
    if (offset === undefined) problems.stop(source.place, 'bad DOT: a statement is too long or nested; split it');
    const found = /^Expected .* but (.*) found\.$/s.exec(message)?.[1];
    problems.stop(source.placeAt(offset), `bad DOT: ${tidyMessage(found ? `unexpected ${found}` : message)}`);
  }
  return problems.stop(source.place, 'this DOT file has no graph');
}

function checkNesting(source: Text, problems: ProblemList): void {
  const marks = /\\.|\/\*|\*\/|\/\/|[#"<>{}\n]/gs;
  const closers = new Map(Object.entries({ '"': '"', '/*': '*/', '//': '\n', '#': '\n' }));
  let [depth, htmlDepth] = [0, 0];
  let awaited: string | undefined;
  for (let match = marks.exec(source.text); match; match = marks.exec(source.text)) {
    const [mark] = match;
    // Where a pair of characters has no meaning, its second may begin a mark.
    const isPair = awaited
      ? mark === awaited || (awaited === '"' && mark[0] === '\\')
      : !htmlDepth && closers.has(mark);
    if (!isPair) marks.lastIndex = match.index + 1;
    if (awaited) awaited = mark === awaited ? undefined : awaited;
    else if (mark === '<') htmlDepth++;
    else if (htmlDepth > 0) htmlDepth -= Number(mark === '>');
    else if (mark === '{' || mark === '}') depth += mark === '{' ? 1 : -1;
    else awaited = closers.get(mark);
    if (depth > MAX_SUBGRAPH_DEPTH + 1 || htmlDepth > MAX_SUBGRAPH_DEPTH) {
      problems.stop(
        source.placeAt(match.index),
        `brackets nest deeper than the limit of ${MAX_SUBGRAPH_DEPTH} for DOT`,
      );
    }
  }
}
