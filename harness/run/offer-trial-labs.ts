import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ScenarioReport } from '../../lib/result/report.ts';
import { describeFileError } from '../input/disk-files.ts';
import type { BootOptions } from '../lab/open-lab.ts';
import { LabError } from '../sandbox/lab-error.ts';
import type { TrialLab, TrialLabs } from '../steps/explore/trial-labs.ts';
import { nameFolder } from './failure-folder.ts';

/** How the trials of `explore` are spread, and shown. Without these they run one at a time, in silence. */
export interface TrialOptions extends Partial<Pick<TrialLabs, 'jobs' | 'takeTurn' | 'shard'>> {
  onActivity?(activity: string, probes: number): void;
}

interface Origin extends Pick<TrialLabs, 'scenario' | 'earlier'> {
  report: ScenarioReport;
  /** Makes another session of the scenario, which writes to this folder of the report. */
  makeSession(folder: string, signal: AbortSignal): TrialLab;
}

/** What a scenario's session offers to an `explore` step. */
export function offerTrialLabs(
  { scenario, earlier, report, makeSession }: Origin,
  options: TrialOptions & Pick<BootOptions, 'onProgress'> & { outDir: string },
): TrialLabs {
  const { outDir, jobs = 1, takeTurn = (work) => work(), shard = { index: 1, count: 1 } } = options;
  let labCount = 0;
  return {
    ...{ scenario, earlier, jobs, takeTurn, shard },
    make: (signal) => makeSession(`${report.folder}/trial-${++labCount}`, signal),
    keep(exploration) {
      report.explorations = [...(report.explorations ?? []), exploration];
    },
    save(write) {
      const number = (report.explorations ?? []).reduce((sum, { failures }) => sum + failures.length, 0);
      const path = `${report.folder}/failure-${number}.yaml`;
      try {
        writeFileSync(join(outDir, path), write(nameFolder(scenario.folder, join(outDir, path))));
      } catch (error) {
        throw new LabError(`cannot write ${join(outDir, path)}: ${describeFileError(error)}`);
      }
      return path;
    },
    showProgress: (text) => options.onActivity?.(text, 0),
    warn(text, isUrgent) {
      report.warnings.push(text);
      if (isUrgent) options.onProgress(`${report.name}: ${text}`);
    },
    hasWarned: (text) => report.warnings.includes(text),
  };
}
