import type { ProblemList } from '../input/problem-list.ts';
import { splitText, type Text } from '../input/value.ts';
import { quote } from '../input/wording.ts';
import type { DraftEnd, DraftLink } from './draft.ts';

/** Reads `s1:2 -- s2`. */
export function parseLink(link: Text, problems: ProblemList): DraftLink | undefined {
  const [a, b, third] = splitText(link, /--/g);
  if (!a?.text || !b?.text || third) {
    return problems.add(
      link.place,
      `${quote(link.text)} is not a link; write two ends, as in "h1 -- s1" or "s1:2 -- s2:3"`,
    );
  }
  return { text: link.text, place: link.place, a: parseEnd(a), b: parseEnd(b) };
}

function parseEnd({ text, place }: Text): DraftEnd {
  const port = /:(\d+)$/.exec(text);
  return port ? { node: text.slice(0, port.index).trimEnd(), port: Number(port[1]), place } : { node: text, place };
}
