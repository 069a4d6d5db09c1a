import { distance } from 'fastest-levenshtein';

/** `; did you mean "x"?` for the nearest of the known words, or nothing when none is near. */
export function suggest(word: string, known: Iterable<string>): string {
  const typed = word.toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(1, Math.ceil(typed.length / 3));
  for (const candidate of known) {
    if (Math.abs(candidate.length - typed.length) > bestDistance) continue;
    const away = distance(typed, candidate.toLowerCase());
    if (away <= bestDistance) [best, bestDistance] = [candidate, away];
  }
  return best === undefined ? '' : `; did you mean "${best}"?`;
}
