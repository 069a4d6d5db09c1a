import { parse } from 'node:path';
import { checkShape } from '../input/check-shape.ts';
import { readTimeoutMs } from '../input/duration.ts';
import { type Files, readText } from '../input/files.ts';
import { parseYaml } from '../input/parse-yaml.ts';
import { ProblemList } from '../input/problem-list.ts';
import { locateFile } from '../input/source.ts';
import { getField, getScalar, type Text, type Value } from '../input/value.ts';
import type { Context } from '../steps/context.ts';
import { readSteps } from '../steps/read-steps.ts';
import { readGroups } from '../steps/rules/read-groups.ts';
import { readMeters } from '../steps/rules/read-meters.ts';
import { readRules } from '../steps/rules/read-rules.ts';
import { TopologyLookup } from '../topology/lookup.ts';
import { checkOnosRules } from './check-onos-rules.ts';
import { nameImages, readHostContainers } from './container/read-host-containers.ts';
import { readController } from './controller/read-controller.ts';
import { scenarioSchema } from './keys.ts';
import { readMatrix } from './matrix/matrix.ts';
import { readRuns } from './matrix/read-runs.ts';
import type { Scenario } from './scenario.ts';
import { readTopology } from './topology/read-topology.ts';
import { followTopology, IMPORTERS } from './topology/read-topology-file.ts';

/** The scenarios of one file. Throws an InputError with every problem, sorted by place. */
export function readScenarios(file: string, files: Files, { isForCaptures = false } = {}): Scenario[] {
  const problems = new ProblemList(file);
  const root = parseYaml(openScenario(file, files, problems), problems);
  const read = (value: Value, found: ProblemList) => {
    const scenario = readScenario(value, file, files, found, isForCaptures);
    checkOnosRules(scenario, found);
    return { ...scenario, warnings: found.listWarnings() };
  };
  const matrix = readMatrix(root, problems);
  const scenarios = matrix ? readRuns(matrix, read, problems) : [read(root, problems)];
  problems.throwIfAny();
  return scenarios;
}

function openScenario(file: string, files: Files, problems: ProblemList): Text {
  const start = { file, line: 1, column: 1 };
  const { base, ext } = parse(file);
  const wrapper = `topology: { file: ${JSON.stringify(base)} }`;
  // A program is run only where a scenario asks for it, not because a shell pattern matched it.
  if (ext === '.py') problems.stop(start, `this is not a scenario; for a Mininet topology, write one with ${wrapper}`);
  if (IMPORTERS.has(ext.toLowerCase())) return { text: wrapper, place: start, placeAt: () => start };
  try {
    return locateFile(file, readText(file, files, problems));
  } catch (error) {
    return problems.stop(start, `cannot read the scenario: ${(error as Error).message}`);
  }
}

function readScenario(
  unchecked: Value,
  file: string,
  files: Files,
  problems: ProblemList,
  isForCaptures: boolean,
): Scenario {
  const root = checkShape(unchecked, scenarioSchema, 'the scenario', problems);
  const topologies = followTopology(getField(root, 'topology'), { file, files, problems });
  const network = new TopologyLookup(readTopology(topologies, root.place, { file, files, problems }), problems);
  const counts = { rules: 0, probes: 0 };
  const hasController = getField(root, 'controller') !== undefined;
  const context: Context = {
    file,
    files,
    problems,
    network,
    counts,
    groupIds: new Map(),
    hasAllGroups: true,
    hasController,
    isForCaptures,
  };
  // Groups and meters come first, since rules are checked against their ids.
  const groups = readGroups(getField(root, 'groups'), context);
  const meters = readMeters(getField(root, 'meters'), context);
  const controller = readController(getField(root, 'controller'), context);
  const containers = readHostContainers(topologies, network.dataPlane, context);
  const rules = readRules(getField(root, 'rules'), context);
  // In a scenario that declares no meters, an `exec` step may make them for the steps that follow.
  if (meters.size === 0) context.meterIds = undefined;
  const timeoutMs = readTimeoutMs(root, 'timeout', problems);
  return {
    name: getScalar(root, 'name')?.text.trim() ?? parse(file).name,
    file,
    ...(timeoutMs !== undefined && { timeoutMs }),
    topology: nameImages(network.dataPlane, containers),
    containers,
    rules,
    groups,
    meters,
    ...(controller && { controller }),
    steps: readSteps(getField(root, 'steps'), context),
    warnings: problems.listWarnings(),
  };
}
