import { checkKeys, refuse } from '../../../lib/openflow/values.ts';
import type { Controller, Events } from './app.ts';

type Handlers = { [Name in keyof Events]: ((...args: Events[Name]) => unknown)[] };

/** The one queue that the messages of every switch pass through, and the app's handlers at its end. */
export class Dispatcher {
  readonly #handlers: Handlers = {
    'switch-up': [],
    'switch-down': [],
    'port-up': [],
    'port-down': [],
    'packet-in': [],
  };
  readonly #writes = new Set<Promise<unknown>>();
  readonly #fail: (error: unknown) => never;
  #last: Promise<unknown> = Promise.resolve();

  /** What the app is given. */
  readonly controller: Controller = {
    on: (event, handler) => {
      checkKeys('controller.on()', { [event]: handler }, Object.keys(this.#handlers));
      if (typeof handler !== 'function') throw refuse(`the handler of ${event}`, 'a function', handler);
      this.#handlers[event].push(handler);
    },
  };

  constructor(fail: (error: unknown) => never) {
    this.#fail = fail;
  }

  /** Tasks run one at a time, so a task that waits for a later one would hang. */
  enqueue(task: () => unknown): void {
    this.#last = this.#last.then(task).catch(this.#fail);
  }

  async emit<Name extends keyof Events>(event: Name, ...args: Events[Name]): Promise<void> {
    for (const handler of this.#handlers[event]) await handler(...args);
  }

  trackWrite(write: Promise<unknown>): void {
    this.#writes.add(write);
    void write.then(() => this.#writes.delete(write));
  }

  /** Resolves when all that was sent so far, to any switch, has been handed to the kernel. */
  async awaitWrites(): Promise<void> {
    await Promise.all(this.#writes);
  }
}
