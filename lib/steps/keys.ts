import { z } from 'zod';
import { wordings } from '../input/check-shape.ts';
import { STEPS, type StepKind } from './steps.ts';

type Keys = { [Kind in StepKind]: (typeof STEPS)[Kind]['keys'] };
type BareKind = { [Kind in StepKind]: null extends z.input<Keys[Kind]> ? Kind : never }[StepKind];

const kinds = Object.keys(STEPS) as StepKind[];
const keys = Object.fromEntries(kinds.map((kind) => [kind, STEPS[kind].keys])) as Keys;
const bareKinds = kinds.filter((kind): kind is BareKind => keys[kind].safeParse(null).success);

/** One item of `steps`: a map with one key, or the bare name of a step that needs no settings. */
export const step = z
  .union([z.strictObject(keys).partial().meta({ minProperties: 1, maxProperties: 1 }), z.enum(bareKinds)])
  .register(wordings, { expected: 'a step such as "wait: 2s" or "probe: { from: h1, to: h2 }"' });
