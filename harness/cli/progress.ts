import { countOf } from '../../lib/input/wording.ts';
import { clean, measure } from '../../lib/render/terminal/text.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';

const QUIET_MS = 2000;
const TERMINAL_MS = 250;
const PIPED_MS = 10_000;

/** Shows what is running. A terminal gets one line that is rewritten, and other outputs get an occasional line. */
export class Progress {
  readonly #stream = process.stderr;
  readonly #isLive = process.stderr.isTTY === true && process.env.TERM !== 'dumb';
  readonly #startMs = performance.now();
  readonly #running = new Map<Scenario, string>();
  readonly #timer = setInterval(() => this.#show(), this.#isLive ? TERMINAL_MS : PIPED_MS).unref();
  readonly #total: number;
  #done = 0;
  #isShown = false;
  #postponed: (() => void)[] | undefined;

  constructor(total: number) {
    this.#total = total;
  }

  note(scenario: Scenario, activity: string, probes: number): void {
    this.#running.set(
      scenario,
      `${scenario.name}: ${activity}${probes > 0 ? ` (${countOf(probes, 'probe')} done)` : ''}`,
    );
  }

  finish(scenario: Scenario): void {
    this.#running.delete(scenario);
    this.#done++;
  }

  /** Anything else is printed through this. */
  print(write: () => void): void {
    this.#erase();
    if (this.#postponed) this.#postponed.push(write);
    else write();
  }

  /** Leaves the terminal to `work`. What is printed meanwhile appears afterwards. */
  async keepQuiet(work: () => Promise<void>): Promise<void> {
    this.#erase();
    const postponed: (() => void)[] = [];
    this.#postponed = postponed;
    try {
      await work();
    } finally {
      this.#postponed = undefined;
      for (const write of postponed) write();
    }
  }

  #erase(): void {
    if (this.#isShown) this.#stream.write('\r\x1b[K');
    this.#isShown = false;
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#erase();
  }

  #show(): void {
    const elapsedMs = performance.now() - this.#startMs;
    if (elapsedMs < QUIET_MS || this.#running.size === 0 || this.#postponed) return;
    const head = `[${Math.round(elapsedMs / 1000)} s, ${this.#done}/${this.#total} done]`;
    const line = clean(`${head} ${[...this.#running.values()].join('; ')}`);
    this.#stream.write(this.#isLive ? `\r${fit(line, (this.#stream.columns || 80) - 1)}\x1b[K` : `${line}\n`);
    this.#isShown = this.#isLive;
  }
}

/** Shortens a line to the terminal's width, because a line that wraps cannot be rewritten. */
function fit(line: string, columns: number): string {
  const characters = [...line].slice(0, columns);
  while (measure(characters.join('')) > columns) characters.pop();
  return characters.join('');
}
