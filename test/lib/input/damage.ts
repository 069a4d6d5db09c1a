import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { InputError } from '../../../lib/input/problem.ts';

const PIECES = [
  ...'\n\t #$*&!|>-:,"{}[]()\x1b\u00a0“–',
  ...['', '', 'null', '[]', '{}', '-1', '1e999', '99999999999999999999', '__proto__', '*a', '&a ', '<<', '--', '->'],
];

/** The texts with a few words replaced by punctuation, odd values, or other words of their own. */
export function damage(...texts: string[]): fc.Arbitrary<string> {
  const edit = fc.noBias(fc.tuple(fc.nat(), fc.oneof(fc.constantFrom(...PIECES), fc.nat())));
  return fc.tuple(fc.constantFrom(...texts), fc.array(edit, { minLength: 1, maxLength: 3 })).map(([text, edits]) => {
    const words = text.match(/"\w*"|[\w.]+|\s+|./g) ?? [];
    for (const [at, piece] of edits) {
      words[at % words.length] = typeof piece === 'string' ? piece : words[piece % words.length];
    }
    return words.join('');
  });
}

/** `parse` returns, or throws problems that each point into one of the files. */
export function assertLocated(parse: () => unknown, files: Record<string, string>): void {
  try {
    parse();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    assert.ok(error.problems.length > 0);
    for (const { place, message } of error.problems) {
      const line = files[place.file].split('\n')[place.line - 1];
      assert.ok(place.column >= 1 && place.column <= line.length + 1, error.message);
      assert.not.match(message, /undefined|NaN|\[object|\p{Cc}/u);
    }
  }
}
