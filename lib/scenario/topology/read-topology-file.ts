import { extname, normalize } from 'node:path';
import { checkShape } from '../../input/check-shape.ts';
import { type Files, locatePath, readText } from '../../input/files.ts';
import { LIMITS } from '../../input/limits.ts';
import { parseYaml } from '../../input/parse-yaml.ts';
import { isHexDpid, readExactNumber, toPlainData } from '../../input/plain-data.ts';
import type { ProblemList } from '../../input/problem-list.ts';
import { locateFile } from '../../input/source.ts';
import { getField, getScalar, listEntries, type Scalar, type Text, type Value } from '../../input/value.ts';
import { listWords, quote } from '../../input/wording.ts';
import type { Draft } from '../../topology/draft.ts';
import { importDot } from '../../topology/import/dot.ts';
import { importGml } from '../../topology/import/gml.ts';
import { importGraphml } from '../../topology/import/graphml.ts';
import { importMiniedit } from '../../topology/import/miniedit.ts';
import { importMininet } from '../../topology/import/mininet.ts';
import type { Surroundings } from '../container/read-container.ts';
import { topology as topologySchema } from './keys.ts';

/** By extension: the formats that are only read, never run. */
export const IMPORTERS = new Map<string, (source: Text, problems: ProblemList, files: Files) => Draft>([
  ['.graphml', importGraphml],
  ['.gml', importGml],
  ['.dot', importDot],
  ['.gv', importDot],
  ['.mn', importMiniedit],
]);

const SCENARIO_EXTENSIONS = ['.yaml', '.yml', '.json'];

/** A scenario's `topology`, then that of each YAML file to which it leads. */
export function followTopology(first: Value | undefined, context: Surroundings): Value[] {
  const { problems } = context;
  const layers = first ? [first] : [];
  const paths = [normalize(context.file)];
  for (const layer of layers) {
    const file = getScalar(layer, 'file');
    if (!file) break;
    const extension = extname(file.text).toLowerCase();
    for (const { key } of extension === '.py' ? [] : listEntries(layer)) {
      if (!['topo', 'args', 'script', 'within', 'cwd'].includes(key.text)) continue;
      problems.add(key.place, `"${key.text}" is for a Mininet topology in a .py file; remove it`);
    }
    if (!SCENARIO_EXTENSIONS.includes(extension)) break;
    const source = openTopologyFile(file, context);
    const isCycle = paths.includes(source.place.file);
    paths.push(source.place.file);
    if (isCycle) problems.stop(file.place, `topology files form a cycle: ${paths.map(quote).join(' → ')}`);
    if (paths.length > LIMITS.nesting) {
      problems.stop(file.place, `topology files lead through more than the limit of ${LIMITS.nesting} files`);
    }
    const next = getField(parseYaml(source, problems), 'topology');
    if (!next)
      return problems.stop(source.place, 'this file has no "topology" to share; put the network under that key');
    layers.push(checkShape(next, topologySchema, '"topology"', problems));
  }
  return layers;
}

export function importTopology(topology: Value, file: Scalar, context: Surroundings): Draft {
  const { files, problems } = context;
  const extension = extname(file.text).toLowerCase();
  if (extension === '.py') {
    const args = getField(topology, 'args');
    const data = args ? toPlainData(args, problems, readArgument) : [];
    const choice = { topo: getScalar(topology, 'topo')?.text, args: data };
    return importMininet(openTopologyFile(file, context), choice, files, problems);
  }
  const importer = IMPORTERS.get(extension);
  if (importer) return importer(openTopologyFile(file, context), problems, files);
  const known = listWords([...IMPORTERS.keys(), '.py', '.yaml'], 'or');
  return problems.stop(file.place, `cannot tell the format of ${quote(file.text)}; its name must end in ${known}`);
}

/** The paths in a shared topology start beside it, and not at the scenario's folder. */
export function locateInTopology({ text, place }: Scalar, context: Surroundings): string {
  return normalize(locatePath(text, place.file === context.file ? context : place));
}

export function openTopologyFile(written: Scalar, context: Surroundings): Text {
  const { files, problems } = context;
  const path = locateInTopology(written, context);
  try {
    return locateFile(path, readText(path, files, problems));
  } catch (error) {
    return problems.stop(written.place, `cannot read ${quote(path)}: ${(error as Error).message}`);
  }
}

/** Where YAML would misread a dpid of 16 hex digits, the file gets the text, which is how Mininet takes a dpid. */
function readArgument(scalar: Scalar, problems: ProblemList): unknown {
  const number = readExactNumber(scalar, problems);
  return isHexDpid(scalar) && number !== scalar.value ? scalar.text : number;
}
