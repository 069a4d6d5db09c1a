/** A place in a user's file. Lines and columns count from 1. */
export interface Place {
  file: string;
  line: number;
  column: number;
}

/** One mistake in a user's input. The message gives the cause and the fix. */
export interface Problem {
  place: Place;
  message: string;
}

/** Every mistake found in the input, at once. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly problems: Problem[];

  constructor(problems: Problem[]) {
    super(problems.map(formatProblem).join('\n'));
    this.problems = problems;
  }
}

/** A mistake inside one string, such as a rule or a filter. The caller knows where the string stands. */
export class TextError extends Error {
  override readonly name = 'TextError';
  /** Characters from the start of the string. */
  readonly offset: number;

  constructor(message: string, offset = 0) {
    super(message);
    this.offset = offset;
  }
}

export function formatProblem({ place, message }: Problem): string {
  return `${place.file}:${place.line}:${place.column}  ${message}`;
}

export type Placed<T> = T & { place: Place };
