import { z } from 'zod';
import { wordings } from './check-shape.ts';
import { DURATION } from './duration.ts';

export function text(expected: string) {
  return z.string().regex(/\S/).register(wordings, { expected });
}

/** Text that YAML may take for a number, as it does a node named `1`. */
export function word(expected: string) {
  return z.union([text(expected), z.number()]).register(wordings, { expected });
}

export function count(min: number) {
  return z
    .int()
    .min(min)
    .register(wordings, { expected: `a whole number, ${min} or more` });
}

export function oneOrMore<Item extends z.ZodType>(item: Item) {
  return z.union([item, z.array(item).min(1)]);
}

export const duration = z
  .string()
  .regex(DURATION)
  .register(wordings, {
    expected: 'a duration such as 500ms, 2s or 1m',
    findFix: (typed) => (/^\d+(\.\d+)?$/.test(typed) ? `add a unit: ${typed}s or ${typed}ms` : undefined),
  });

export const link = text('a link such as "s1 -- s2"');
export const filter = text('a filter such as "tcp dst port 80"');
export const command = z.union([text('a shell command'), z.array(z.union([z.string(), z.number()])).min(1)]);
