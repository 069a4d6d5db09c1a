import * as assert from 'uvu/assert';
import { TextError } from '../../../../lib/input/problem.ts';

export const context = { switch: 's1', ports: [1, 2, 3], groups: [7] };

/** `^` marks where the error must point. */
export function assertRefused(parse, marked: string, message: string): void {
  try {
    parse(marked.replace('^', ''), context);
  } catch (error) {
    if (!(error instanceof TextError)) throw error;
    assert.match(error.message, message);
    assert.is(error.offset, marked.indexOf('^'));
    return;
  }
  assert.unreachable(`${marked} was accepted`);
}
