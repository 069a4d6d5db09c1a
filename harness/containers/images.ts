import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import type Docker from 'dockerode';
import type { ContainerSpec } from '../../lib/scenario/container/container.ts';
import { LabError, messageOf, withOutput } from '../sandbox/lab-error.ts';

export interface ImageOptions {
  signal: AbortSignal;
  onProgress(line: string): void;
}

interface EngineEvent {
  id?: string;
  status?: string;
  stream?: string;
  error?: string;
  errorDetail?: { code?: number; message?: string };
  progressDetail?: { current?: number; total?: number };
}

const PROGRESS_EVERY_MS = 2000;

/** Builds the image, or pulls it if it is missing. Returns its name. */
export async function prepareImage(docker: Docker, source: ContainerSpec['source'], options: ImageOptions) {
  if ('context' in source) return build(docker, resolve(source.context), source.dockerfile, options);
  const isPresent = await docker
    .getImage(source.image)
    .inspect()
    .then(Boolean, () => false);
  if (!isPresent) await pull(docker, source.image, options);
  return source.image;
}

/** What the engine said, without the HTTP status that the client puts before it. */
export function describeRefusal(error: unknown): string {
  return messageOf(error)
    .replace(/^\(HTTP code \d+\) .*? - /, '')
    .trim();
}

/** Whether the image has bash. It looks at the files of a container that is never started. */
export async function hasAnyFile(
  docker: Docker,
  image: string,
  paths: string[],
  labels: Record<string, string>,
): Promise<boolean> {
  const container = await docker.createContainer({
    Image: image,
    Cmd: ['never-run'],
    Labels: labels,
    NetworkDisabled: true,
  });
  const look = async (path: string) => (await container.infoArchive({ path }))?.resume?.();
  const found = await Promise.allSettled(paths.map(look));
  await container.remove({ v: true });
  return found.some(({ status }) => status === 'fulfilled');
}

async function pull(docker: Docker, image: string, { signal, onProgress }: ImageOptions): Promise<void> {
  onProgress(`pulling ${image}`);
  const layers = new Map<string | undefined, { current?: number; total?: number }>();
  const megabytes = (key: 'current' | 'total') =>
    Math.round([...layers.values()].reduce((sum, layer) => sum + (layer[key] ?? 0), 0) / 1e6);
  let shownMs = performance.now();
  try {
    for await (const { id, status, progressDetail } of readEvents(await docker.pull(image, { abortSignal: signal }))) {
      if (status === 'Downloading' && progressDetail) layers.set(id, progressDetail);
      if (performance.now() - shownMs < PROGRESS_EVERY_MS) continue;
      shownMs = performance.now();
      onProgress(`pulling ${image}: ${megabytes('current')} of ${megabytes('total')} MB`);
    }
  } catch (error) {
    const fix = image.startsWith('flowtree/')
      ? 'build it with "npm run images" in a checkout of flowtree'
      : `check its name and the network; or get it with "docker pull" (which can log in) or "docker load"`;
    throw new LabError(`the image ${image} is not here, and cannot be pulled (${describeRefusal(error)}); ${fix}`);
  }
}

async function build(docker: Docker, context: string, dockerfile: string | undefined, options: ImageOptions) {
  const tag = `flowtree-build:${createHash('sha256').update(`${context}\0${dockerfile}`).digest('hex').slice(0, 12)}`;
  options.onProgress(`building ${context}`);
  let output = '';
  try {
    const { packContext } = await import('./build-context.ts');
    const packed = await packContext(context, dockerfile);
    const settings = { t: tag, forcerm: true, abortSignal: options.signal, dockerfile: packed.dockerfile };
    for await (const { stream = '' } of readEvents(await docker.buildImage(packed.archive, settings))) {
      output = (output + stream).slice(-8192);
      if (stream.startsWith('Step ')) options.onProgress(stream.trim());
    }
  } catch (error) {
    throw new LabError(withOutput(`cannot build ${context} (${describeRefusal(error)})`, output));
  }
  return tag;
}

/** The engine reports a failure as an event of a stream that began with status 200. */
async function* readEvents(stream: NodeJS.ReadableStream): AsyncGenerator<EngineEvent> {
  for await (const line of createInterface({ input: stream })) {
    const event: EngineEvent = line.trim() === '' ? {} : JSON.parse(line);
    if (event.errorDetail || event.error !== undefined) {
      throw new Error(
        event.errorDetail?.message || event.error || `error ${event.errorDetail?.code ?? 'with no reason'}`,
      );
    }
    yield event;
  }
}
