import { isAbsolute, join, normalize, posix } from 'node:path';
import { readCommand } from '../../input/command.ts';
import { locatePath } from '../../input/files.ts';
import type { Place } from '../../input/problem.ts';
import { asScalar, getField, getScalar, listEntries, listScalars, type Scalar, type Value } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import type { Context } from '../../steps/context.ts';
import type { ContainerSpec } from './container.ts';
import { MEMORY } from './keys.ts';

export type Surroundings = Pick<Context, 'file' | 'folder' | 'files' | 'problems'>;

/** Loose on purpose: the engine is the judge. This keeps out what would change the meaning of a request to it. */
const IMAGE_NAME = /^(?!.*(?:\.\.|\/[/.]|\/$))[a-z\d[][\w.:/@[\]-]{0,511}$/i;
const UNIT_BYTES: Record<string, number> = { k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };
const MIN_MEMORY_BYTES = 6 * 2 ** 20;
const MAX_MEMORY_BYTES = 2 ** 50;

/** Reads `image` or `build` from a map. */
export function readSource(options: Value, context: Surroundings): ContainerSpec['source'] | undefined {
  const build = getField(options, 'build');
  return build ? readBuild(build, context) : readImage(getScalar(options, 'image'), context);
}

export function readImage(
  name: Scalar | undefined,
  { problems }: Pick<Surroundings, 'problems'>,
): { image: string } | undefined {
  if (!name) return undefined;
  if (IMAGE_NAME.test(name.text)) return { image: name.text };
  const fix = 'write one like debian:12, or use "build" for a folder';
  return problems.add(name.place, `${quote(name.text)} is not an image name; ${fix}`);
}

/** Only the options that the map has, so that they can be laid over defaults. */
export function readOptions(options: Value | undefined, context: Surroundings): Partial<Omit<ContainerSpec, 'source'>> {
  const [entrypoint, command, env, volumes] = ['entrypoint', 'command', 'env', 'volumes'].map((key) =>
    getField(options, key),
  );
  const [cpus, memory] = ['cpus', 'memory'].map((key) => getScalar(options, key));
  return {
    ...(entrypoint && { entrypoint: readEntrypoint(entrypoint, context) }),
    ...(command && { command: readCommand(command, context.problems) }),
    ...(env && { env: readEnv(env, context) }),
    ...(volumes && { volumes: readVolumes(volumes, context) }),
    ...(cpus && { cpus: Number(cpus.value) }),
    ...(memory && { memoryBytes: readMemoryBytes(memory, context) }),
  };
}

function readBuild(build: Value, context: Surroundings): ContainerSpec['source'] | undefined {
  const folder = asScalar(build) ?? getScalar(build, 'context');
  if (!folder) return undefined;
  const path = locatePath(folder.text, context);
  if (!checkPath(path, 'folder', folder.place, context)) return undefined;
  const named = getScalar(build, 'dockerfile');
  const dockerfile = normalize(named?.text ?? 'Dockerfile');
  if (named && (isAbsolute(dockerfile) || dockerfile.startsWith('../'))) {
    return context.problems.add(named.place, '"dockerfile" must be inside "context"; write its path from there');
  }
  checkPath(join(path, dockerfile), 'file', (named ?? folder).place, context);
  return { context: path, ...(named && { dockerfile }) };
}

/** Text is one program, as for `docker run --entrypoint`. Behind `sh -c` it would lose the command's words. */
function readEntrypoint(entrypoint: Value, { problems }: Surroundings): string[] {
  const words = listScalars(entrypoint);
  const [first] = words;
  if (!first || (words.length === 1 && first.text === '')) return [];
  if (entrypoint.kind !== 'list' && /\s/.test(first.text)) {
    problems.add(first.place, '"entrypoint" as text is one program; write a list, as in [python3, -u, app.py]');
  }
  return readCommand(entrypoint, problems).slice(-words.length);
}

function readEnv(env: Value, { problems }: Surroundings): Record<string, string> {
  const pairs = listEntries(env).map(({ key, value }) => {
    const text = asScalar(value)?.text ?? '';
    if (!/^[^=\0]+$/.test(key.text)) {
      problems.add(key.place, `${quote(key.text)} is not a variable's name; write NAME: VALUE`);
    }
    if (text.includes('\0')) problems.add(value.place, 'a variable cannot hold a NUL character; remove it');
    return [key.text, text];
  });
  return Object.fromEntries(pairs);
}

function readVolumes(volumes: Value, context: Surroundings): ContainerSpec['volumes'] {
  const targets = new Set<string>();
  return listScalars(volumes).flatMap(({ text, place }) => {
    const refuse = (fault: string) => context.problems.add(place, `the volume ${quote(text)} ${fault}`) ?? [];
    const [, from, to, mode] = /^([^:\0]+):([^:\0]+)(?::(ro|rw))?$/.exec(text) ?? [];
    if (!from || !to) return refuse('must be SOURCE:TARGET or SOURCE:TARGET:ro');
    const target = posix.resolve('/', to);
    if (!to.startsWith('/') || target === '/') return refuse('needs an absolute target below /, such as /srv');
    if (targets.has(target)) return refuse('has the same target as another; keep one');
    targets.add(target);
    const source = locatePath(from, context);
    checkPath(source, undefined, place, context);
    return { source, target, readOnly: mode === 'ro' };
  });
}

function readMemoryBytes({ text, place }: Scalar, { problems }: Surroundings): number {
  const [, amount, unit = ''] = MEMORY.exec(text) ?? [];
  const bytes = Math.round(Number(amount) * (UNIT_BYTES[unit.toLowerCase()] ?? 1));
  if (bytes < MIN_MEMORY_BYTES) problems.add(place, `Docker needs a "memory" of 6m or more, not ${text}`);
  if (bytes > MAX_MEMORY_BYTES) problems.add(place, '"memory" is over the limit of 1048576g; leave it out for none');
  return bytes;
}

export function checkPath(
  path: string,
  kind: 'file' | 'folder' | undefined,
  place: Place,
  context: Surroundings,
): boolean {
  try {
    const found = context.files.findKind(path);
    if (!kind || found === kind) return true;
    context.problems.add(place, `${quote(path)} must be a ${kind}, not a ${found}`);
  } catch (error) {
    context.problems.add(place, `cannot use ${quote(path)}: ${(error as Error).message}`);
  }
  return false;
}
