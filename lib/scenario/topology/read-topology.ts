import type { Place } from '../../input/problem.ts';
import type { ProblemList } from '../../input/problem-list.ts';
import { asScalar, getField, getScalar, listEntries, listItems, listScalars, type Value } from '../../input/value.ts';
import { listWords } from '../../input/wording.ts';
import type { Draft } from '../../topology/draft.ts';
import { generateDraft } from '../../topology/generate.ts';
import { GENERATORS, type GeneratorName, type Parameter } from '../../topology/generators.ts';
import { parseLink } from '../../topology/link-text.ts';
import { type Resolved, resolveTopology } from '../../topology/resolve-topology.ts';
import { readShape, SHAPE_KEYS } from '../../topology/shape.ts';
import type { Surroundings } from '../container/read-container.ts';
import { readHost } from './read-host.ts';
import { importTopology } from './read-topology-file.ts';

/** The last of the layers gives the network. Each gives defaults for what the later ones leave open. */
export function readTopology(layers: Value[], near: Place, context: Surroundings): Resolved {
  const { problems } = context;
  const draft = readDraft(layers.at(-1), near, context);
  const defaults = Object.assign({}, ...layers.map((layer) => readShape((key) => getScalar(layer, key), problems)));
  const links = draft.links.map((link) => ({ ...link, shape: { ...defaults, ...link.shape } }));
  return resolveTopology({ ...draft, links }, problems);
}

function readDraft(value: Value | undefined, near: Place, context: Surroundings): Draft {
  const { problems } = context;
  const file = getScalar(value, 'file');
  if (value && file) return importTopology(value, file, context);
  const generated = value && getField(value, 'generate') && readGenerated(value, problems);
  return generated ?? readInline(value, value?.place ?? near, problems);
}

function readInline(value: Value | undefined, place: Place, problems: ProblemList): Draft {
  const [hosts, switches, links] = ['hosts', 'switches', 'links'].map((key) => getField(value, key));
  const parsedLinks = listItems(links).map((item) => {
    const text = asScalar(item) ?? getScalar(item, 'between');
    const link = text && parseLink(text, problems);
    return link && { ...link, shape: readShape((key) => getScalar(item, key), problems) };
  });
  return {
    place,
    hosts: listNodes(hosts).map(({ name, settings }) => readHost(name, settings, problems)),
    switches: listNodes(switches).map(({ name, settings }) => ({
      name,
      dpid: getScalar(settings, 'dpid'),
      standalone: getScalar(settings, 'standalone')?.value === true,
    })),
    links: parsedLinks.filter((link) => link !== undefined),
    hasAllNodes: hasAllNames(hosts) && (switches === undefined || hasAllNames(switches)),
    hasAllLinks: links?.kind === 'list' && !parsedLinks.includes(undefined),
  };
}

function listNodes(nodes: Value | undefined) {
  if (nodes?.kind === 'map') return listEntries(nodes).map(({ key, value }) => ({ name: key, settings: value }));
  return listScalars(nodes).map((name) => ({ name, settings: undefined }));
}

function hasAllNames(nodes: Value | undefined): boolean {
  return nodes?.kind === 'map' || (nodes?.kind === 'list' && nodes.items.every(asScalar));
}

function readGenerated(topology: Value, problems: ProblemList): Draft | undefined {
  const generate = getScalar(topology, 'generate');
  if (!generate) return undefined;
  const name = generate.text as GeneratorName;
  const parameters: Parameter[] = GENERATORS[name].parameters;
  const keys = parameters.map(({ key }) => key);
  const sized = parameters.filter(({ fallback }) => fallback === undefined).map(({ key }) => key);
  const strays = listEntries(topology).filter(
    ({ key, value }) => asScalar(value) && !['generate', 'size', 'image', ...SHAPE_KEYS, ...keys].includes(key.text),
  );
  for (const { key } of strays) {
    problems.add(key.place, `a ${name} topology has no "${key.text}"; it takes ${listWords(keys, 'and')}`);
  }
  const size = getScalar(topology, 'size');
  if (size && !keys.includes('size') && sized.every((key) => getField(topology, key))) {
    problems.add(size.place, `"size" stands for ${listWords(sized, 'and')}; give one or the other`);
  }
  const values = parameters.map((parameter) => readParameter(topology, name, parameter, problems));
  if (!values.every((value) => value !== undefined)) return undefined;
  return generateDraft(name, values, generate.place, problems);
}

function readParameter(topology: Value, name: string, parameter: Parameter, problems: ProblemList): number | undefined {
  const { key, min, isEven, fallback } = parameter;
  const field = getField(topology, key) ?? (fallback === undefined ? getField(topology, 'size') : undefined);
  if (!field) return fallback ?? problems.add(topology.place, `a ${name} topology needs "${key}", as in "${key}: 4"`);
  if (field.kind !== 'scalar') return undefined;
  const value = Number(field.value);
  if (value >= min && !(isEven && value % 2)) return value;
  return problems.add(
    field.place,
    `a ${name} topology needs ${isEven ? 'an even ' : ''}"${key}" of ${min} or more, not ${value}`,
  );
}
