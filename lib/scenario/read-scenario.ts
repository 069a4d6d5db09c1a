import { parse } from 'node:path';
import { checkShape } from '../input/check-shape.ts';
import { readTimeoutMs } from '../input/duration.ts';
import { type Files, readText } from '../input/files.ts';
import { parseYaml } from '../input/parse-yaml.ts';
import { ProblemList } from '../input/problem-list.ts';
import { locateFile } from '../input/source.ts';
import { getField, getScalar, listEntries, listItems, type Text, type Value } from '../input/value.ts';
import { readBounds } from '../metrics/bounds.ts';
import type { Context } from '../steps/context.ts';
import { readSteps } from '../steps/read-steps.ts';
import { readGroups } from '../steps/rules/read-groups.ts';
import { readMeters } from '../steps/rules/read-meters.ts';
import { readRules } from '../steps/rules/read-rules.ts';
import type { DataPlane } from '../topology/data-plane.ts';
import { TopologyLookup } from '../topology/lookup.ts';
import { resolveDataPlane } from '../topology/resolve-topology.ts';
import { checkExplore } from './check-explore.ts';
import { checkOnosRules } from './check-onos-rules.ts';
import { nameImages, readHostContainers } from './container/read-host-containers.ts';
import { readController } from './controller/read-controller.ts';
import { scenarioSchema } from './keys.ts';
import { readMatrix } from './matrix/matrix.ts';
import { readRuns } from './matrix/read-runs.ts';
import { readFolder } from './read-folder.ts';
import type { Scenario } from './scenario.ts';
import { readNetworkSource } from './topology/network-source.ts';
import { readTopology } from './topology/read-topology.ts';
import { followTopology, IMPORTERS } from './topology/read-topology-file.ts';

/** The scenarios of one file. Throws an InputError with every problem, sorted by place. */
export function readScenarios(file: string, files: Files, { isForCaptures = false } = {}): Scenario[] {
  const problems = new ProblemList(file);
  const root = parseYaml(openScenario(file, files, problems), problems);
  const read = (value: Value, found: ProblemList) =>
    readScenario(value, { file, files, problems: found, isForCaptures });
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

type Reading = Pick<Context, 'file' | 'files' | 'problems' | 'isForCaptures' | 'isAttached'> & { folder: string };

function readScenario(unchecked: Value, given: Omit<Reading, 'folder'>): Scenario {
  const { file, problems } = given;
  const root = checkShape(unchecked, scenarioSchema, 'the scenario', problems);
  const reading = { ...given, folder: readFolder(root, given) };
  const topologies = followTopology(getField(root, 'topology'), reading);
  const source = readNetworkSource(topologies, reading);
  const resolved = source ? resolveDataPlane() : readTopology(topologies, root.place, reading);
  const network = new TopologyLookup(resolved, problems);
  const scenario = readForNetwork(root, topologies, network, { ...reading, isAttached: source?.kind === 'attach' });
  if (!source) return scenario;
  for (const { key } of source.kind === 'attach' ? listEntries(root) : []) {
    if (!['controller', 'rules', 'groups', 'meters'].includes(key.text)) continue;
    problems.add(key.place, `a running network keeps its own ${key.text}; remove this, or change them in a step`);
  }
  if (reading.isForCaptures) {
    problems.add(source.place, 'this network is known only in a lab, and captures have none; declare the topology');
  }
  const read = (plane: DataPlane) => {
    const found = new ProblemList(file);
    const surveyed = new TopologyLookup(resolveDataPlane(plane), found);
    const whole = readForNetwork(root, [], surveyed, { ...reading, problems: found });
    found.throwIfAny();
    return whole;
  };
  const pending = { source, names: [...network.unchecked], stepCount: listItems(getField(root, 'steps')).length, read };
  // What was read without the names is incomplete, and must never run: a probe with no hosts would pass.
  return { ...scenario, rules: new Map(), groups: new Map(), meters: new Map(), steps: [], pending };
}

function readForNetwork(root: Value, topologies: Value[], network: TopologyLookup, reading: Reading): Scenario {
  const { file, folder, files, problems, isForCaptures } = reading;
  const counts = { rules: 0, probes: 0 };
  const hasController = getField(root, 'controller') !== undefined;
  const context: Context = {
    file,
    folder,
    files,
    problems,
    network,
    counts,
    groupIds: new Map(),
    hasAllGroups: true,
    hasController,
    isAttached: reading.isAttached,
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
  const scenario = {
    name: getScalar(root, 'name')?.text.trim() ?? parse(file).name,
    file,
    folder,
    getWritten: () => root,
    ...(timeoutMs !== undefined && { timeoutMs }),
    topology: nameImages(network.dataPlane, containers),
    containers,
    rules,
    groups,
    meters,
    ...(controller && { controller }),
    steps: readSteps(getField(root, 'steps'), context),
    ...readBounds(root, problems),
    warnings: [],
  };
  checkOnosRules(scenario, problems);
  checkExplore(scenario, problems);
  return { ...scenario, warnings: problems.listWarnings() };
}
