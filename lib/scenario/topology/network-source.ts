import { dirname, extname } from 'node:path';
import { readTimeoutMs } from '../../input/duration.ts';
import type { Place } from '../../input/problem.ts';
import { asScalar, getField, getScalar, listEntries, listItems, type Scalar, type Value } from '../../input/value.ts';
import { SHAPE_KEYS } from '../../topology/shape.ts';
import { checkPath, type Surroundings } from '../container/read-container.ts';
import { locateInTopology, openTopologyFile } from './read-topology-file.ts';

/** What gives a network that flowtree does not wire, and so cannot know until the lab is up. */
export type NetworkSource = ScriptSource | AttachSource;

/** The user's own network, which is already running. */
export interface AttachSource {
  kind: 'attach';
  /** The process that started it, if the scenario says which. */
  owner?: number;
  waitMs?: number;
  place: Place;
}

export interface ScriptSource {
  kind: 'script';
  /** The script's path, which is relative to the working directory or absolute. */
  file: string;
  args: string[];
  /** The folder that it starts in. */
  cwd: string;
  /** The time that it has to reach its prompt. */
  withinMs: number;
  /** Where the scenario names it. */
  place: Place;
}

const DEFAULT_WITHIN_MS = 120_000;
const COMMENTS = /("""|''')[\s\S]*?\1|#.*/g;
const BUILDS_NETWORK = /\b(Mininet\w*|Containernet) *\(/;

/** Nothing for a topology that can be read now. `layers` are as `followTopology` gives them. */
export function readNetworkSource(layers: Value[], context: Surroundings): NetworkSource | undefined {
  const { problems } = context;
  const topology = layers.at(-1);
  const attach = getScalar(topology, 'attach');
  if (attach) {
    const waitMs = topology && readTimeoutMs(topology, 'wait', problems);
    return { kind: 'attach', owner: Number(attach.text) || undefined, waitMs, place: attach.place };
  }
  const file = getScalar(topology, 'file');
  if (!file || extname(file.text).toLowerCase() !== '.py') return undefined;
  const source = openTopologyFile(file, context);
  const said = getScalar(topology, 'script')?.value ?? (getField(topology, 'topo') ? false : undefined);
  if (!(said ?? !hasTopos(source.text))) {
    if (said === undefined && BUILDS_NETWORK.test(source.text.replace(COMMENTS, ''))) {
      const cause = `${file.text} is read for its "topos", without the commands and rules of its own program`;
      problems.warn(file.place, `${cause}; add "script: true" to run that, or "script: false" if this is meant`);
    }
    for (const key of ['within', 'cwd']) {
      const place = getField(topology, key)?.place;
      if (place) problems.add(place, `"${key}" is for a script, and this file is read for its topos; remove it`);
    }
    return undefined;
  }
  for (const { key } of layers.flatMap((layer) => listEntries(layer))) {
    if (![...SHAPE_KEYS, 'image', 'topo'].includes(key.text)) continue;
    problems.add(key.place, `"${key.text}" is not for a script, which builds its own network; remove it`);
  }
  const args = getField(topology, 'args');
  const words = args?.kind === 'list' ? listItems(args).map(asScalar) : [];
  if (args?.kind === 'map' || words.includes(undefined)) {
    problems.add(args?.place ?? file.place, 'a script takes the words of a command line, as in "args: [--hosts, 4]"');
  }
  return {
    kind: 'script',
    file: source.place.file,
    cwd: readFolder(getScalar(topology, 'cwd'), context) ?? dirname(source.place.file),
    args: words.flatMap((word) => word?.text ?? []),
    withinMs: readTimeoutMs(topology, 'within', problems) ?? DEFAULT_WITHIN_MS,
    place: file.place,
  };
}

function readFolder(written: Scalar | undefined, context: Surroundings): string | undefined {
  if (written === undefined) return undefined;
  const path = locateInTopology(written, context);
  return checkPath(path, 'folder', written.place, context) ? path : undefined;
}

/** Whether this is a file for `mn --custom`. It is judged by its text, since a script must run only inside a lab. */
function hasTopos(source: string): boolean {
  const code = source.replace(COMMENTS, '');
  // Some add "topos" to a script that has no Topo at all, and adds its hosts straight to the network.
  if (BUILDS_NETWORK.test(code) && /\.addHost *\(/.test(code) && !/^\s*class\b|Topo\w* *\(/m.test(code)) return false;
  if (/^topos\b|^from\b.*\bimport\b.*\btopos\b/m.test(code)) return true;
  const mayHaveThem = /\btopos\b|^from +(?!mininet\b)\S+ +import +\*/m.test(code);
  return mayHaveThem && !/\b(Mininet\w*|Containernet|CLI) *\(|__main__/.test(code);
}
