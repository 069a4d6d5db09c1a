import { z } from 'zod';
import { text } from '../../input/scalars.ts';

/** For each switch: a list, a block of text with one item a line, or a file of the same. */
export function bySwitch(noun: string) {
  const file = z.strictObject({ file: text('a path').describe(`One ${noun} a line. Relative to the scenario.`) });
  return z.record(z.string(), z.union([z.array(text(`a ${noun} as text`)), z.string(), file, z.null()]));
}

/** Also one block or file for the whole network: a dump of several switches, or ONOS's flow JSON. */
export function byNetwork(noun: string) {
  return z.union([bySwitch(noun), text('a pasted dump')]);
}
