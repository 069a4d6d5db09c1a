import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { formatProblem, InputError } from '../../lib/input/problem.ts';
import type { MessageCounts } from '../../lib/metrics/metrics.ts';
import { warnOfSurprises } from '../../lib/result/explain/surprises.ts';
import type { ScenarioReport } from '../../lib/result/report.ts';
import { Tally } from '../../lib/result/tally.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import type { Step } from '../../lib/steps/steps.ts';
import { Explainer } from '../lab/explainer.ts';
import { RunningLab } from '../lab/lab.ts';
import type { BootOptions } from '../lab/open-lab.ts';
import { ProbeQueue } from '../lab/probe-queue.ts';
import { LabError, messageOf } from '../sandbox/lab-error.ts';
import type { SnapshotStore } from '../snapshots/snapshot-store.ts';
import type { StepResult } from '../steps/performer.ts';
import { installTables } from '../steps/rules.ts';
import { countMessages, countSince } from './measure.ts';
import { offerTrialLabs, type TrialOptions } from './offer-trial-labs.ts';
import { runStep } from './run-step.ts';

export interface SessionOptions extends TrialOptions, Pick<BootOptions, 'drivers' | 'onProgress' | 'signal'> {
  /** The report's folder, and the scenario's own within it. */
  outDir: string;
  folder: string;
  snapshots?: SnapshotStore;
  isTrial?: boolean;
}

/**
 * One scenario's lab from boot to teardown, with its report. Make one call at a time. After a call has rejected, the
 * report holds the error, and only `stop` may be called.
 */
export class Session {
  /** If its network is pending, `start` replaces it with the whole scenario. */
  scenario: Scenario;
  readonly report: ScenarioReport;
  readonly #options: SessionOptions;
  /** The scenario as it was given, and the steps that have run: what another lab needs to become like this one. */
  readonly #given: Scenario;
  readonly #history: Step[] = [];
  readonly #tally = new Tally();
  /** The messages that are not the scenario's to count. */
  #uncounted: MessageCounts | undefined;
  #running: { lab: RunningLab; explainer: Explainer; queue: ProbeQueue } | undefined;

  constructor(scenario: Scenario, options: SessionOptions) {
    const { name, file, topology } = scenario;
    this.scenario = scenario;
    this.#given = scenario;
    this.#options = options;
    this.report = {
      name,
      file,
      ...(scenario.matrix && { matrix: scenario.matrix }),
      status: 'passed',
      driver: options.drivers[0].name,
      failures: [],
      warnings: scenario.warnings.map(formatProblem),
      folder: options.folder,
      timings: { bootMs: 0, stepsMs: 0, teardownMs: 0 },
      topology,
      steps: [],
      probes: [],
      traces: [],
    };
  }

  get lab(): RunningLab {
    return this.#parts.lab;
  }

  /** Boots the lab, with its controller and rules. It runs none of the steps. */
  start(): Promise<void> {
    return this.#attempt('bootMs', async () => {
      const { report } = this;
      const folder = join(this.#options.outDir, report.folder);
      const lab = await RunningLab.start(this.scenario, {
        ...this.#options,
        warnings: report.warnings,
        cwd: this.scenario.folder,
        folder,
      });
      report.driver = lab.driver;
      if (lab.completed) this.#adopt(lab.completed);
      const { scenario } = this;
      const explainer = new Explainer(lab);
      this.#running = { lab, explainer, queue: new ProbeQueue(lab, explainer, scenario.steps) };
      if (lab.completed) this.#options.snapshots?.useSteps(scenario.steps);
      report.controller = lab.controller?.endpoint.description;
      // The controller comes first: many empty the tables of a switch that connects.
      await lab.controller?.up();
      // The tap has seen only some of what was said while a script ran.
      if (lab.completed) this.#uncounted = await countMessages(lab);
      await installTables(scenario, this.#running);
      await this.#noteSwitchErrors('at the start');
    });
  }

  /** Runs a step. A failed expectation does not reject: it is part of the result. */
  run(step: Step): Promise<StepResult> {
    return this.#attempt('stepsMs', async () => {
      const { report } = this;
      if (report.error !== undefined) throw new LabError(report.error);
      const place = { index: report.steps.length, probeCount: report.probes.length, tally: this.#tally };
      const { snapshots, isTrial } = this.#options;
      const result = await runStep(step, {
        snapshots,
        isTrial,
        trialLabs: () => this.#offerLabs(),
        ...place,
        ...this.#parts,
      });
      if (step.kind !== 'explore') this.#history.push(step);
      report.warnings.push(...warnOfSurprises(result.probes, step.place.line));
      report.steps.push(result.step);
      for (const probe of result.probes) report.probes.push(probe);
      for (const trace of result.traces) report.traces?.push(trace);
      if (result.watch) {
        report.watches ??= [];
        report.watches.push(result.watch);
        report.warnings.push(...result.watch.warnings.map((text) => `the watch on line ${step.place.line}: ${text}`));
      }
      if (result.step.status === 'failed') report.status = 'failed';
      await this.#noteSwitchErrors(`during the step on line ${step.place.line}`);
      return result;
    });
  }

  /** Waits for work that others do on the lab. Its error goes into the report, and its time does not. */
  lend(work: () => Promise<void>): Promise<void> {
    return this.#attempt(undefined, work);
  }

  /** Runs a step for a user who has a shell in the lab, and leaves the report as it is. */
  async runAside(step: Step): Promise<StepResult> {
    await this.noteOutsideChange();
    const context = { index: 0, probeCount: 0, trialLabs: () => this.#offerLabs(), ...this.#parts };
    return runStep(step, context).finally(() => this.lab.releaseHosts());
  }

  /** To be called after the user may have changed any rule, route or device. */
  async noteOutsideChange(): Promise<void> {
    this.#parts.explainer.reader.noteChange();
    await this.lab.noteAnyCommand();
  }

  /** Completes the report and removes the lab. Never rejects. */
  async stop(): Promise<ScenarioReport> {
    const { report } = this;
    const running = this.#running;
    if (running === undefined) return report;
    const finish = async () => {
      const { lab, explainer } = running;
      await lab.settle();
      const { tables, dumps } = await explainer.reader.readFinal();
      await lab.save(dumps);
      report.metrics = this.#tally.finish(await countSince(running, this.#uncounted));
      report.coverage = explainer.measureCoverage(tables, [...report.probes, ...(report.traces ?? [])]);
      await this.#noteSwitchErrors('after the last step');
      report.warnings.push(...(this.#options.snapshots?.save() ?? []));
    };
    // Their errors are in the report.
    if (report.error === undefined) await this.#attempt('teardownMs', finish).catch(() => {});
    this.#running = undefined;
    await this.#attempt('teardownMs', () => running.lab.stop()).catch(() => {});
    return report;
  }

  /** Removes the lab and its folder, where no report is wanted. */
  async discard(): Promise<void> {
    await this.#running?.lab.stop().catch(() => {});
    this.#running = undefined;
    rmSync(join(this.#options.outDir, this.report.folder), { recursive: true, force: true });
  }

  #offerLabs() {
    const { drivers, outDir, onProgress } = this.#options;
    const makeSession = (folder: string, signal: AbortSignal) =>
      new Session(this.#given, { drivers, outDir, onProgress, folder, signal, isTrial: true });
    const origin = { scenario: this.scenario, earlier: this.#history, report: this.report, makeSession };
    return offerTrialLabs(origin, this.#options);
  }

  #adopt(completed: Scenario): void {
    const { report } = this;
    this.scenario = { ...completed, name: report.name, ...(report.matrix && { matrix: report.matrix }) };
    report.topology = completed.topology;
    report.warnings.push(...completed.warnings.map(formatProblem).filter((text) => !report.warnings.includes(text)));
  }

  get #parts() {
    if (this.#running === undefined) throw new LabError('the lab is not running');
    return this.#running;
  }

  async #noteSwitchErrors(when: string): Promise<void> {
    const failures = (await this.lab.controller?.takeFailures(when)) ?? [];
    this.report.failures.push(...failures);
    if (failures.length > 0) this.report.status = 'failed';
  }

  async #attempt<T>(phase: keyof ScenarioReport['timings'] | undefined, work: () => Promise<T>): Promise<T> {
    const startMs = performance.now();
    try {
      return await work();
    } catch (error) {
      const cause = error instanceof InputError ? error : ((await this.#running?.lab.sandbox.explain(error)) ?? error);
      this.report.status = 'error';
      this.report.error ??= messageOf(cause);
      throw cause;
    } finally {
      if (phase) this.report.timings[phase] += Math.round(performance.now() - startMs);
    }
  }
}
