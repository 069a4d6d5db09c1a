import { formatCount, LIMITS } from './limits.ts';
import { findLookAlike } from './look-alikes.ts';
import { formatProblem, InputError, type Place, type Problem } from './problem.ts';

/** Gathers the mistakes of one input, so that all are told at once. */
export class ProblemList {
  // Keyed by text, since a value behind an alias is read once for each use.
  readonly #problems = new Map<string, Problem>();
  readonly #warnings = new Map<string, Problem>();
  readonly #mainFile: string;

  constructor(mainFile: string) {
    this.#mainFile = mainFile;
  }

  /** Returns nothing, so that a reader can report and give up in one statement. */
  add(place: Place, message: string): undefined {
    if (this.#problems.size >= LIMITS.problems) {
      const last = { place, message: `stopped after ${formatCount(LIMITS.problems)} problems; fix those first` };
      throw new InputError([...this.#sort(), last]);
    }
    this.#keep({ place, message: nameLookAlike(message) });
  }

  /** For a mistake after which reading on is pointless or slow. */
  stop(place: Place, message: string): never {
    this.#keep({ place, message });
    throw new InputError(this.#sort());
  }

  /** For what is read, but not quite as written. Past the limit on problems, more would tell nothing new. */
  warn(place: Place, message: string): void {
    if (this.#warnings.size < LIMITS.problems)
      this.#warnings.set(formatProblem({ place, message }), { place, message });
  }

  listWarnings(): Problem[] {
    return [...this.#warnings.values()];
  }

  throwIfAny(): void {
    if (this.#problems.size > 0) throw new InputError(this.#sort());
  }

  #keep(problem: Problem): void {
    this.#problems.set(formatProblem(problem), problem);
  }

  #sort(): Problem[] {
    const rank = ({ file }: Place) => (file === this.#mainFile ? '' : file);
    return [...this.#problems.values()].sort(
      ({ place: a }, { place: b }) => rank(a).localeCompare(rank(b)) || a.line - b.line || a.column - b.column,
    );
  }
}

/** Names any look-alike character in the message's quoted text, which would otherwise seem correct to the user. */
function nameLookAlike(message: string): string {
  const found = /U\+\w{4} is /.test(message) ? undefined : findLookAlike(message.match(/"[^"]*"/g)?.join('') ?? '');
  return found ? `${message} (${found.message})` : message;
}
