import { getField, listEntries, type Value } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import type { DataPlane } from '../../topology/data-plane.ts';
import type { ContainerSpec } from './container.ts';
import { CONTAINER_SETTINGS } from './keys.ts';
import { readImage, readOptions, readSource, type Surroundings } from './read-container.ts';

/** `source` is there, though undefined, when it was given and is wrong. */
type Layer = Partial<ContainerSpec>;

/** By host name: the topology's `image`, with each host's own keys laid over it. Paths start at the file that has them. */
export function readHostContainers(
  topologies: Value[],
  { hosts }: DataPlane,
  surroundings: Surroundings,
): Map<string, ContainerSpec> {
  const beside = (value: Value | undefined): Surroundings => {
    const file = value?.place.file ?? surroundings.file;
    return file === surroundings.file ? surroundings : { ...surroundings, file, folder: undefined };
  };
  const topology = topologies.at(-1);
  const context = beside(topology);
  const withImage = topologies.findLast((layer) => getField(layer, 'image'));
  const defaults = readDefaults(getField(withImage, 'image'), beside(withImage));
  const containers = new Map<string, ContainerSpec>();
  for (const { name } of hosts) {
    const host = getField(getField(topology, 'hosts'), name);
    const own = readLayer(host, context);
    const image = getField(host, 'image');
    const isPlain = image?.kind === 'scalar' && image.value === null && !getField(host, 'build');
    if (isPlain || !('source' in own || defaults)) {
      refuseOptions(name, host, context);
      continue;
    }
    const { source, ...options } = { volumes: [], ...defaults, ...own, env: { ...defaults?.env, ...own.env } };
    if (source) containers.set(name, { source, ...options });
  }
  return containers;
}

/** The data-plane with each container host's image name or build folder, for reports. */
export function nameImages(dataPlane: DataPlane, containers: Map<string, ContainerSpec>): DataPlane {
  const hosts = dataPlane.hosts.map((host) => {
    const source = containers.get(host.name)?.source;
    return source ? { ...host, image: 'image' in source ? source.image : source.context } : host;
  });
  return { ...dataPlane, hosts };
}

function readDefaults(image: Value | undefined, context: Surroundings): Layer | undefined {
  if (!image) return undefined;
  if (image.kind === 'scalar') return { source: readImage(image, context) };
  const layer = readLayer(image, context);
  if (image.kind === 'map' && !('source' in layer)) {
    context.problems.add(image.place, 'the default for hosts needs "image" or "build", as in { image: flowtree/host }');
  }
  return layer;
}

function readLayer(options: Value | undefined, context: Surroundings): Layer {
  if (options?.kind !== 'map') return {};
  const [image, build] = ['image', 'build'].map((key) => options.entries.get(key));
  if (image && build) context.problems.add(build.key.place, 'a host cannot have both "image" and "build"; keep one');
  return { ...((image || build) && { source: readSource(options, context) }), ...readOptions(options, context) };
}

function refuseOptions(name: string, host: Value | undefined, { problems }: Surroundings): void {
  for (const { key } of listEntries(host)) {
    if (key.text !== 'command' && !Object.hasOwn(CONTAINER_SETTINGS, key.text)) continue;
    problems.add(key.place, `"${key.text}" is for a container, and ${quote(name)} has no image; give it an "image"`);
  }
}
