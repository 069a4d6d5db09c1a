import { Document, isPair, isScalar, visit } from 'yaml';
import { InputError } from '../../lib/input/problem.ts';

/** A scenario that was given as data, as the YAML that the readers take. */
export function writeScenario(data: unknown, file: string): string {
  const document = new Document(data);
  visit(document, {
    Scalar(_key, scalar, path) {
      if (!Number.isInteger(scalar.value) || Number.isSafeInteger(scalar.value)) return;
      const keys = path.filter(isPair).map(({ key }) => (isScalar(key) ? key.value : key));
      if (keys.at(-1) === 'dpid') {
        const message = `${keys.join('.')} is past 2^53, where JavaScript rounds numbers; write it as text, as in "0x2a"`;
        throw new InputError([{ place: { file, line: 1, column: 1 }, message }]);
      }
      // Exponent form keeps it a float. Plain digits would be read as an exact integer with another value.
      if (keys[0] === 'controller' && keys[1] === 'options') scalar.format = 'EXP';
    },
  });
  return document.toString();
}
