import type { z } from 'zod';
import type { Placed } from '../input/problem.ts';
import type { Value } from '../input/value.ts';
import type { Bound } from '../metrics/bounds.ts';
import type { Context } from './context.ts';

/** All that is pure about one kind of step. `Settings` is what the step holds once it has been read. */
export interface StepDefinition<Settings, Keys extends z.ZodType = z.ZodType> {
  /** What may follow the step's name. The description shows in editors. If it takes null, the name may stand alone. */
  keys: Keys;
  /** Is given a value that has the shape of `keys`. Reports any other mistake to `context.problems`. */
  read(value: Value, context: Context): Settings | undefined;
  /** The words that follow the step's name in reports: `h1 → h2`. */
  title(settings: Settings): string;
  /** True if the step checks something on a running lab, so that `flowtree analyze` must warn that it did not. */
  checksLiveLab: boolean;
}

/** Lets the compiler work out the step's types from its parts. */
export function defineStep<Settings extends object, Keys extends z.ZodType>(
  definition: StepDefinition<Settings, Keys>,
) {
  return definition;
}

/** Definitions by the step's name. */
export type StepTable = Record<string, StepDefinition<object>>;

/** A step of a table that has been read. `written` is its YAML. */
export type StepOf<Table extends StepTable, Kind extends keyof Table = keyof Table> = {
  [One in Kind]: Placed<{ kind: One; written: Value; bounds?: Bound[] } & NonNullable<ReturnType<Table[One]['read']>>>;
}[Kind];
