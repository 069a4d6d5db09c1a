import { Composer, type CST, Lexer, type ParsedNode, Parser, type YAMLError } from 'yaml';
import { LIMITS } from './limits.ts';
import { findLookAlike } from './look-alikes.ts';
import type { ProblemList } from './problem-list.ts';
import type { Text, Value } from './value.ts';
import { convertYaml } from './yaml-values.ts';

const TAB = 'a tab cannot indent; use spaces';
const QUOTE_IT = 'put the text in quotes';
const QUOTE_VARIABLE = `inside [...] or {...}, text with a variable needs quotes, as in "\${size}"`;

/** Broken syntax throws at once: what follows it cannot be trusted. */
export function parseYaml(file: Text, problems: ProblemList): Value {
  // The library's own check for repeated keys takes quadratic time, so convertYaml does that.
  const composer = new Composer({ schema: 'core', merge: false, resolveKnownTags: false, uniqueKeys: false });
  const [document, second] = composer.compose(readTokens(file, problems), true, file.text.length);
  if (second) problems.add(file.placeAt(second.range[0]), 'a file holds one YAML document; move this one to its own');
  const tags = document?.warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED') ?? [];
  let lastLine = 0;
  for (const error of [...(document?.errors ?? []), ...tags]) {
    const place = file.placeAt(error.pos[0]);
    const isVariable = file.text.startsWith('${', error.pos[0] - 1);
    if (place.line !== lastLine) problems.add(place, `bad YAML: ${isVariable ? QUOTE_VARIABLE : explain(error)}`);
    lastLine = place.line;
  }
  if (lastLine > 0) reportLookAlikes(file, problems);
  if (lastLine > 0 && !document?.errors.some(({ code }) => code === 'TAB_AS_INDENT')) reportTab(file, problems);
  problems.throwIfAny();
  return convertYaml((document?.contents ?? null) as ParsedNode | null, file, problems);
}

/** Nesting is measured here, before the composer recurses into it. */
function* readTokens(file: Text, problems: ProblemList): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(file.text)) {
    const start = parser.offset;
    yield* parser.next(lexeme);
    // The stack also holds the document and the current scalar.
    if (parser.stack.length > LIMITS.nesting + 2) {
      problems.stop(file.placeAt(start), `lists and maps nest deeper than the limit of ${LIMITS.nesting}`);
    }
  }
  yield* parser.end();
}

/** Reports typographic spaces, dashes and quotes, for which the YAML parser's own error may be lines away. */
function reportLookAlikes(file: Text, problems: ProblemList): void {
  const suspect = /^[ -]*[\u00a0\u2013\u2014]|:\u00a0|[:[,-] ?[\u2018\u201c]/m.exec(file.text);
  const found = suspect && findLookAlike(suspect[0]);
  if (found) problems.add(file.placeAt(suspect.index + found.offset), found.message);
}

/** Reports a tab in an indent. YAML may read such a line as part of the one above, and blame that one instead. */
function reportTab(file: Text, problems: ProblemList): void {
  const found = /^( *)\t[ \t]*[\w-]+:/m.exec(file.text);
  if (found) problems.add(file.placeAt(found.index + (found[1]?.length ?? 0)), `bad YAML: ${TAB}`);
}

function explain({ code, message }: YAMLError): string {
  if (code === 'TAB_AS_INDENT') return TAB;
  if (code === 'TAG_RESOLVE_FAILED') return `"!" starts a tag, and this one is unknown; ${QUOTE_IT}`;
  if (code === 'BLOCK_AS_IMPLICIT_KEY')
    return `a map cannot start here; check the indent, or ${QUOTE_IT} if it has ": "`;
  const cause = message.charAt(0).toLowerCase() + message.slice(1).replace(/\p{Cc}/gu, ' ');
  return code === 'BAD_SCALAR_START' ? `${cause}; ${QUOTE_IT}` : cause;
}
