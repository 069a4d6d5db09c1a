import { checkShape } from '../input/check-shape.ts';
import type { Files } from '../input/files.ts';
import { parseYaml } from '../input/parse-yaml.ts';
import { ProblemList } from '../input/problem-list.ts';
import { locateFile } from '../input/source.ts';
import { getField } from '../input/value.ts';
import type { Context } from '../steps/context.ts';
import { step as stepSchema } from '../steps/keys.ts';
import { readSteps } from '../steps/read-steps.ts';
import { listMeterIds } from '../steps/rules/read-meters.ts';
import type { Step } from '../steps/steps.ts';
import { TopologyLookup } from '../topology/lookup.ts';
import { resolveDataPlane } from '../topology/resolve-topology.ts';
import { checkExplore } from './check-explore.ts';
import { checkOnosRules } from './check-onos-rules.ts';
import type { Scenario } from './scenario.ts';

const FILE = 'step';

/** Reads a step that is given as plain data, for a lab that is running. Throws an InputError. */
export function readLoneStep(data: unknown, scenario: Scenario, files: Files): Step {
  const problems = new ProblemList(FILE);
  const text = locateFile(FILE, JSON.stringify(data) ?? 'null');
  const { topology: dataPlane, groups } = scenario;
  const context: Context = {
    file: scenario.file,
    folder: scenario.folder,
    files,
    problems,
    network: new TopologyLookup(resolveDataPlane(dataPlane), problems),
    counts: { rules: 0, probes: 0 },
    groupIds: new Map([...groups].map(([name, list]) => [name, list.map(({ id }) => id)])),
    hasAllGroups: true,
    meterIds: scenario.meters.size > 0 ? listMeterIds(scenario.meters) : undefined,
    hasController: scenario.controller !== undefined,
    isAttached: getField(getField(scenario.getWritten(), 'topology'), 'attach') !== undefined,
    isForCaptures: false,
  };
  const steps = readSteps(checkShape(parseYaml(text, problems), stepSchema, 'the step', problems), context);
  checkOnosRules({ ...scenario, steps }, problems);
  checkExplore({ ...scenario, steps }, problems);
  if (steps.some((step) => 'expect' in step && step.expect?.snapshot)) {
    problems.add(text.place, '"snapshot" works only in the steps of a scenario file; use "paths"');
  }
  problems.throwIfAny();
  return steps[0] ?? problems.stop(text.place, 'the step is empty; give it an action, such as { wait: "2s" }');
}
