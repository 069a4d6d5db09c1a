import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { readText } from '../../lib/input/files.ts';
import { InputError } from '../../lib/input/problem.ts';
import {
  judgeSnapshot,
  keySnapshotSteps,
  listTrees,
  type StepTrees,
} from '../../lib/result/snapshot/judge-snapshot.ts';
import { formatSnapshots, parseSnapshots, type Snapshots } from '../../lib/result/snapshot/snapshot-file.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import type { Step } from '../../lib/steps/steps.ts';
import { describeFileError, diskFiles } from '../input/disk-files.ts';
import { LabError, messageOf } from '../sandbox/lab-error.ts';
import { nameSnapshotFile } from './snapshot-path.ts';

/** The snapshots of one scenario, in a file beside it. */
export class SnapshotStore {
  readonly #path: string;
  #keys = new Map<Step, string>();
  readonly #isUpdating: boolean;
  #stored: Snapshots = new Map();
  readonly #accepted: Snapshots = new Map();

  /** Throws an InputError for a file that cannot be read, which is then left as it is. */
  constructor(scenario: Scenario, isUpdating: boolean) {
    this.#path = nameSnapshotFile(scenario);
    this.#isUpdating = isUpdating;
    this.useSteps(scenario.steps);
  }

  /** For steps that could be read only once the lab was up. Throws as the constructor does. */
  useSteps(steps: Step[]): void {
    this.#keys = keySnapshotSteps(steps);
    this.#stored = this.#keys.size > 0 && existsSync(this.#path) ? readSnapshots(this.#path) : new Map();
  }

  /** Returns the step's failures, and adds to those of its probes. New trees are stored only if nothing else failed. */
  judge(step: Step, seen: StepTrees, otherFailures: string[] = []): string[] {
    const key = this.#keys.get(step);
    if (key === undefined) return [];
    const stored = this.#isUpdating ? undefined : this.#stored.get(key);
    const failures = judgeSnapshot(seen, stored);
    if (stored !== undefined) return failures;
    if (!this.#isUpdating && isUnderCi()) {
      return [`snapshot: ${this.#path} has none for this step; run with --update-snapshots, and commit the file`];
    }
    const holds = otherFailures.length === 0 && seen.probes.every((probe) => probe.failures.length === 0);
    if (holds) this.#accepted.set(key, listTrees(seen));
    return [];
  }

  /** An update also drops the snapshots of steps that are gone. Returns a notice if the file changed. */
  save(): string[] {
    if (this.#accepted.size === 0) return [];
    const next: Snapshots = new Map();
    for (const key of [...this.#keys.values(), ...(this.#isUpdating ? [] : this.#stored.keys())]) {
      const trees = this.#accepted.get(key) ?? this.#stored.get(key);
      if (trees) next.set(key, trees);
    }
    const text = formatSnapshots(next);
    if (text === formatSnapshots(this.#stored)) return [];
    try {
      const part = `${this.#path}.${process.pid}.part`;
      writeFileSync(part, text);
      renameSync(part, this.#path);
    } catch (error) {
      throw new LabError(`cannot write ${this.#path}: ${describeFileError(error)}`);
    }
    return [`wrote ${this.#path}; read it, and commit it`];
  }
}

function isUnderCi(): boolean {
  return !/^(|0|false)$/i.test(process.env.CI ?? '');
}

function readSnapshots(file: string): Snapshots {
  try {
    return parseSnapshots(file, readText(file, diskFiles));
  } catch (error) {
    if (error instanceof InputError) throw error;
    const message = `cannot read the snapshot: ${messageOf(error)}; restore it, or delete it to store a new one`;
    throw new InputError([{ place: { file, line: 1, column: 1 }, message }]);
  }
}
