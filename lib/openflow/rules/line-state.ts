import type { RuleContext } from './rule.ts';
import { quoteSpan, readLine, refuse, type Span } from './words.ts';

/** What is learnt about one line while it is parsed. */
export interface LineState {
  context: RuleContext;
  line: Span;
  /** The pieces of the line to replace before it is installed, each with its new text. */
  edits: { span: Span; text: string }[];
  /** The first thing that only OpenFlow 1.0 carries, and how to make it fit 1.3. */
  needsLegacy?: { span: Span; fix: string };
  /** Something is valid in both versions, but does what it says only in 1.0. */
  prefersLegacy?: boolean;
  /** The first thing that OpenFlow 1.0 would refuse or leave out. */
  needsModern?: Span;
}

export function startLine(text: string, context: RuleContext): LineState {
  return { context, line: readLine(text), edits: [] };
}

/** The line to install, and whether it goes by OpenFlow 1.0. */
export function finishLine(state: LineState): { text: string; legacy?: true } {
  const { context, line, edits, needsLegacy, prefersLegacy, needsModern } = state;
  if (needsLegacy && needsModern && !context.dumped) {
    const cause = `${quoteSpan(needsLegacy.span)} here needs OpenFlow 1.0, but ${quoteSpan(needsModern)} needs 1.3`;
    refuse(needsLegacy.span, `${cause}; ${needsLegacy.fix}`);
  }
  let text = '';
  let done = 0;
  for (const edit of edits.sort((a, b) => a.span.at - b.span.at)) {
    text += line.text.slice(done, edit.span.at - line.at) + edit.text;
    done = edit.span.at - line.at + edit.span.text.length;
  }
  text += line.text.slice(done);
  return (needsLegacy || prefersLegacy) && !needsModern ? { text, legacy: true } : { text };
}
