import type { Report } from '../../lib/result/report.ts';
import { writeReportJson } from './report-folder.ts';

/** Keeps report.json current, for a run that is killed. Writing takes at most a twentieth of the time. */
export class Checkpoint {
  readonly #folder: string;
  readonly #compose: () => Report;
  #timer: NodeJS.Timeout | undefined;
  #nextMs = 0;

  constructor(folder: string, compose: () => Report) {
    this.#folder = folder;
    this.#compose = compose;
  }

  request(): void {
    this.#timer ??= setTimeout(() => this.#write(), Math.max(0, this.#nextMs - performance.now()));
  }

  cancel(): void {
    clearTimeout(this.#timer);
  }

  #write(): void {
    this.#timer = undefined;
    const startMs = performance.now();
    try {
      writeReportJson(this.#folder, this.#compose());
    } catch {
      // The error is ignored here. If its cause remains, the final write of the report fails and reports it.
    }
    this.#nextMs = startMs + 20 * (performance.now() - startMs);
  }
}
