import { join } from 'node:path';
import type { ControllerSettings } from '../../lib/scenario/controller/controller.ts';
import { runCommand } from '../sandbox/commands.ts';
import { LabError, withOutput } from '../sandbox/lab-error.ts';
import { pollUntil } from '../sandbox/wait.ts';
import type { ControllerContext } from './context.ts';
import type { Endpoint } from './endpoint.ts';
import { describeErrors } from './switch-errors.ts';

export const TRACEBACK_HINT = '\n  logs/controller.log has the traceback';

/** A lab's controller, of any kind. */
export class LabController {
  readonly endpoint: Endpoint;
  readonly #spec: ControllerSettings;
  readonly #context: ControllerContext;
  #isUp = false;

  constructor(spec: ControllerSettings, endpoint: Endpoint, context: ControllerContext) {
    this.endpoint = endpoint;
    this.#spec = spec;
    this.#context = context;
  }

  get isUp(): boolean {
    return this.#isUp;
  }

  get isOneByOne(): boolean {
    return this.#spec.isOneByOne ?? false;
  }

  /** Starts it, and resolves when it is ready. */
  async up(): Promise<void> {
    if (this.#isUp) return;
    const { agent, folder } = this.#context;
    await this.#withOutput(() => this.endpoint.start());
    const { target, isExact } = this.endpoint;
    const answerTimeoutMs = isExact ? undefined : this.#spec.answerTimeoutMs;
    const { isOneByOne } = this;
    await agent('tap', { target, answerTimeoutMs, isOneByOne, captureFile: join(folder, 'control.pcapng') });
    this.#isUp = true;
    await this.#connect();
    await this.#withOutput(() => this.#awaitConditions());
    await this.#awaitDiscovery();
  }

  async down(): Promise<void> {
    if (!this.#isUp) return;
    this.#isUp = false;
    await this.#context.agent('disconnectController');
    await this.endpoint.stop();
  }

  /** Connects the switches that are up, and no others, and lets the controller catch up with the links. */
  async reconnect(): Promise<void> {
    if (!this.#isUp) return;
    await this.#connect();
    await this.#awaitDiscovery();
  }

  async #connect(): Promise<void> {
    const { agent, warnings, links } = this.#context;
    const { withinMs } = this.#spec.ready;
    const hasSettled = await this.#withOutput(() => agent('connectController', links.listLiveSwitches(), withinMs));
    if (!hasSettled) warnings.push(`the controller was still changing rules after ${withinMs / 1000} s`);
    await this.endpoint.awaitNetwork?.(links.listLiveSwitches(), links.listLiveLinks());
  }

  /** What the switches have refused since the last call. Errors that are allowed become warnings. */
  async takeFailures(when: string): Promise<string[]> {
    const { agent, sandbox, warnings } = this.#context;
    const { allowErrors } = this.#spec;
    const failures: string[] = [];
    for (const text of this.endpoint.exceptions?.takeNew() ?? []) {
      warnings.push(`${when}, the controller raised an exception: ${text}${TRACEBACK_HINT}`);
    }
    for (const { name, text } of await describeErrors(await agent('takeSwitchErrors'), sandbox)) {
      const isAllowed = Array.isArray(allowErrors) ? allowErrors.includes(name) : allowErrors;
      if (isAllowed) warnings.push(`${when}, ${text}`);
      else failures.push(`${when}, ${text}\n  if that is intended, add "allow-errors: [${name}]" to the controller`);
    }
    return failures;
  }

  async #awaitDiscovery(): Promise<void> {
    // A controller that can be asked what it knows is a better witness than its LLDP.
    if (this.endpoint.awaitNetwork) return;
    const { agent, warnings, links } = this.#context;
    const { withinMs } = this.#spec.ready;
    warnings.push(...(await this.#withOutput(() => agent('awaitDiscovery', links.listLiveLinks(), withinMs))));
  }

  async #awaitConditions(): Promise<void> {
    const { sandbox, agent, cwd, folder } = this.#context;
    const { log, command, withinMs } = this.#spec.ready;
    const deadline = { timeoutMs: withinMs, signal: sandbox.signal };
    const late = `after ${withinMs / 1000} s`;
    if (log !== undefined && !(await pollUntil(() => this.endpoint.hasLogged(), deadline))) {
      throw new LabError(`the controller had not logged "${log}" ${late}`);
    }
    const options = { cwd, timeoutMs: withinMs, logFile: join(folder, 'logs', 'ready.log') };
    const succeeds = async () => command === undefined || !(await runCommand(sandbox, command, options)).failure;
    if (!(await pollUntil(succeeds, deadline))) {
      throw new LabError(`the controller's "ready" command still failed ${late} (see logs/ready.log)`);
    }
    await agent('settle');
  }

  async #withOutput<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      const cause = await this.#context.sandbox.explain(error);
      if (this.#context.sandbox.signal.aborted || !(cause instanceof LabError)) throw cause;
      throw new LabError(withOutput(cause.message, this.endpoint.readOutput()));
    }
  }
}
