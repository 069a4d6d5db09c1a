import pLimit from 'p-limit';
import { countOf } from '../../lib/input/wording.ts';
import type { ProbeReport } from '../../lib/steps/probe/result.ts';
import type { Session } from '../run/session.ts';
import { messageOf } from '../sandbox/lab-error.ts';
import type { StepResult } from '../steps/performer.ts';
import { buildStep, type StepRequest } from './build-step.ts';
import { copyStep, listReached } from './copy-step.ts';
import { type HistoryEntry, type LabState, type PageRequest, Refusal, type Reply } from './protocol.ts';

const MAX_WAITING = 8;
const MAX_HISTORY = 200;
const MAX_GROUPS = 200;

/** Carries out the page's requests on a session, one at a time. */
export class LiveLab {
  readonly #session: Session;
  readonly #queue = pLimit(1);
  readonly #entries: HistoryEntry[] = [];
  readonly #watchers = new Set<(state: LabState) => void>();
  #ended: string | undefined;

  constructor(session: Session) {
    this.#session = session;
  }

  async ask(request: PageRequest): Promise<Reply> {
    if (request.kind === 'script') return { text: `steps:\n${this.#entries.map(({ yaml }) => yaml).join('')}` };
    if (request.kind === 'recall') {
      const entry = this.#entries[request.step];
      if (entry === undefined) throw new Refusal(422, 'there is no such step');
      return { entry };
    }
    if (this.#queue.pendingCount >= MAX_WAITING) throw new Refusal(429, 'the lab is busy; wait for it, and ask again');
    return this.#queue(() => {
      if (this.#ended !== undefined) throw new Refusal(503, this.#ended);
      return request.kind === 'table' ? this.#readTable(request.switch) : this.#run(request);
    });
  }

  /** Calls `watcher` with the state now and after each change, until the returned function is called. */
  watch(watcher: (state: LabState) => void): () => void {
    this.#watchers.add(watcher);
    watcher(this.#describe());
    return () => this.#watchers.delete(watcher);
  }

  /** Tells the open pages why the lab ended, and refuses queued requests. Resolves when the running one is done. */
  end(reason: string): Promise<void> {
    this.#ended = reason;
    this.#announce();
    this.#watchers.clear();
    return this.#queue(() => {});
  }

  async #run(request: StepRequest): Promise<Reply> {
    const { lab, report, scenario } = this.#session;
    const { written, step } = buildStep(request, scenario);
    const result = await this.#session.run(step).catch((error: unknown) => {
      // The session takes no more steps, so the lab must not seem to be up.
      lab.sandbox.fail(error instanceof Error ? error : new Error(messageOf(error)));
      throw error;
    });
    const groups = result.step.discovery?.groups.slice(0, MAX_GROUPS);
    const probes = groups?.flatMap(({ probes: [first = 0] }) => report.probes[first] ?? []) ?? [
      ...result.probes,
      ...result.traces,
    ];
    const yaml = copyStep(written, result);
    // In a file with a matrix, a name that looks like a variable has to be escaped.
    const words = { result: describeResult(result), yaml: scenario.matrix ? yaml.replace(/\$(?=\{)/g, '$&$&') : yaml };
    const entry = { step: result.step, probes, downLinks: this.#listDownLinks(), ...words };
    this.#entries.push(entry);
    this.#announce();
    return { entry };
  }

  async #readTable(name: string): Promise<Reply> {
    const { plane, tables } = this.#session.lab;
    if (!plane.switches.some((known) => known.name === name)) throw new Refusal(422, 'there is no such switch');
    const { flows, groups } = await tables.dump(name, true);
    const lines = `${flows}\n${groups}`.split('\n').filter((line) => line.startsWith(' '));
    return { text: lines.map((line) => line.trim()).join('\n') };
  }

  #listDownLinks(): number[] {
    const { plane, links } = this.#session.lab;
    const live = new Set(links.listLiveLinks());
    return plane.links.flatMap((link, position) => (live.has(link) ? [] : [position]));
  }

  #describe(): LabState {
    const history = this.#entries
      .slice(-MAX_HISTORY)
      .map(({ step: { step, title }, result }) => ({ step, title, result }));
    return { history, downLinks: this.#entries.at(-1)?.downLinks ?? [], ended: this.#ended };
  }

  #announce(): void {
    const state = this.#describe();
    for (const watcher of this.#watchers) watcher(state);
  }
}

function describeResult({ step, probes: [probe] }: StepResult): string {
  if (step.discovery) return countOf(step.discovery.groups.length, 'tree');
  if (probe) return `${describeOutcome(probe)}; ${countOf(probe.paths.length, 'path')}`;
  if (step.kind === 'ping' || step.kind === 'connect') return step.status === 'passed' ? 'answered' : 'no answer';
  return 'done';
}

/** "delivered" alone would read as a success when only other hosts got the probe. */
function describeOutcome(probe: ProbeReport): string {
  if (probe.outcome !== 'delivered') return probe.outcome;
  const reached = listReached([probe]);
  const hosts = reached.length > 3 ? `${reached.length} hosts` : reached.join(', ');
  return `delivered to ${hosts}${probe.to === null || reached.includes(probe.to) ? '' : `, but not to ${probe.to}`}`;
}
