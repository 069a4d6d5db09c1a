import { randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import type Docker from 'dockerode';
import { execa, type ResultPromise } from 'execa';
import type { ContainerSpec } from '../../lib/scenario/container/container.ts';
import { nodeCommand } from '../sandbox/calls.ts';
import { LabError, messageOf } from '../sandbox/lab-error.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import { withDeadline } from '../sandbox/wait.ts';
import { LabContainer } from './container.ts';
import { lendSleep } from './idle.ts';
import { describeRefusal, hasAnyFile, prepareImage } from './images.ts';
import { LAB_LABEL, sweep } from './sweep.ts';

export type ContainerPlan = Docker.ContainerCreateOptions & { name: string; Image: string };

const ANSWER_TIMEOUT_MS = 20_000;
const BASH_PATHS = ['/bin/bash', '/usr/bin/bash', '/usr/local/bin/bash'];
const SHELL = '/bin/sh';

/** The Docker engine, for one lab. Nothing is loaded or started until a container is planned. */
export class Engine {
  /** Starts the name of each container, so that labs do not collide. */
  readonly prefix: string;
  /** Set while a program that may be killed is making containers, which could then appear after the clean-up. */
  mayHaveLatecomers = false;
  readonly #labId = randomBytes(6).toString('hex');
  readonly labels = { [LAB_LABEL]: this.#labId };
  readonly #sandbox: Sandbox;
  readonly #onProgress: (line: string) => void;
  readonly #images = new Map<string, Promise<string>>();
  readonly #creations: Promise<unknown>[] = [];
  #docker: Promise<Docker> | undefined;
  #reaper: ResultPromise | undefined;

  constructor(sandbox: Sandbox, onProgress: (line: string) => void) {
    this.prefix = `flowtree-${this.#labId}`;
    this.#sandbox = sandbox;
    this.#onProgress = onProgress;
  }

  /** Gets the image, and gives the engine's own description of the container. `id` is unique in the lab. */
  async plan(
    id: string,
    spec: ContainerSpec,
    hostNames: [name: string, address: string][],
    role: 'host' | 'controller',
  ): Promise<ContainerPlan> {
    const docker = await this.connect();
    const key = JSON.stringify(spec.source);
    const options = { signal: this.#sandbox.signal, onProgress: this.#onProgress };
    const image = this.#images.get(key) ?? prepareImage(docker, spec.source, options);
    this.#images.set(key, image);
    const Image = await this.#sandbox.guard(image);
    const { command, volumes } = await this.#settleCommand(Image, spec, role);
    return {
      name: `${this.prefix}.${id}`,
      Image,
      Hostname: id.replace('_', '-'),
      // To the engine, one empty word means no entrypoint.
      Entrypoint: spec.entrypoint?.length === 0 ? [''] : spec.entrypoint,
      Cmd: command,
      Env: Object.entries(spec.env).map(([name, value]) => `${name}=${value}`),
      Labels: this.labels,
      // With a terminal, an image whose command is a shell stays up.
      Tty: true,
      OpenStdin: true,
      HostConfig: {
        NetworkMode: 'none',
        CapAdd: ['NET_ADMIN'],
        ExtraHosts: hostNames.map((entry) => entry.join(':')),
        LogConfig: { Type: 'json-file', Config: { 'max-size': '16m' } },
        Mounts: volumes.map(({ source, target, readOnly }) => ({
          Type: 'bind',
          Source: resolve(source),
          Target: target,
          ReadOnly: readOnly,
        })),
        NanoCpus: spec.cpus && Math.round(spec.cpus * 1e9),
        Memory: spec.memoryBytes,
      },
    };
  }

  async start(plan: ContainerPlan): Promise<void> {
    const docker = await this.connect();
    try {
      await this.#track(async () => (await docker.createContainer(plan)).start());
    } catch (error) {
      throw new LabError(`cannot start a container of ${plan.Image} for ${plan.Hostname}: ${describeRefusal(error)}`);
    }
  }

  /** Takes charge of a container that has been started. Its output goes to `LOG.log`. */
  async adopt({ name }: { name: string }, title: string, log: string, awaitedText?: string): Promise<LabContainer> {
    const output = Object.assign(this.#sandbox.openLog(log), { awaitedText });
    return this.#sandbox.guard(
      LabContainer.adopt((await this.connect()).getContainer(name), title, output, this.#sandbox),
    );
  }

  hasBash(image: string): Promise<boolean> {
    return this.#hasAnyFile(image, BASH_PATHS);
  }

  connect(): Promise<Docker> {
    this.#docker ??= this.#open();
    return this.#sandbox.guard(this.#docker);
  }

  /** Removes the lab's containers. Returns warnings. */
  async close(): Promise<string[]> {
    const docker = await this.#docker?.catch(() => undefined);
    if (docker === undefined) return [];
    const swept = Promise.allSettled(this.#creations).then(() => sweep(docker, this.#labId, this.mayHaveLatecomers));
    const isClean = await withDeadline('the engine', swept, 6 * ANSWER_TIMEOUT_MS).catch(() => false);
    this.#reaper?.stdin?.end('done');
    await this.#reaper;
    return isClean ? [] : [`containers may be left; "docker ps -a -f label=${LAB_LABEL}=${this.#labId}" lists them`];
  }

  /** If a host has nothing to run, gives it an idle command that keeps its container up. */
  async #settleCommand(image: string, spec: ContainerSpec, role: 'host' | 'controller'): Promise<ContainerSpec> {
    const { Config } = await this.#sandbox.guard((await this.connect()).getImage(image).inspect());
    const entrypoint = spec.entrypoint ?? [Config?.Entrypoint ?? []].flat();
    const command = spec.command ?? (spec.entrypoint ? [] : (Config?.Cmd ?? []));
    const name = 'image' in spec.source ? image : spec.source.context;
    if (!spec.entrypoint && entrypoint[0] && spec.command?.slice(0, 2).join(' ') === 'sh -c') {
      this.#onProgress(
        `the ENTRYPOINT of ${name} gets "sh -c" and the command as arguments; add "entrypoint: []" to run it directly`,
      );
    }
    if ([...entrypoint, ...command].some(Boolean)) return spec;
    if (role === 'controller') throw new LabError(`the controller has nothing to run in ${name}; give it a "command"`);
    if (await this.#hasAnyFile(image, [SHELL])) return { ...spec, command: [SHELL] };
    const sleep = await lendSleep();
    return { ...spec, command: sleep.command, volumes: [...spec.volumes, ...sleep.volumes] };
  }

  async #hasAnyFile(image: string, paths: string[]): Promise<boolean> {
    const docker = await this.connect();
    return this.#track(() => hasAnyFile(docker, image, paths, this.labels));
  }

  #track<T>(create: () => Promise<T>): Promise<T> {
    this.#sandbox.signal.throwIfAborted();
    const creation = create();
    this.#creations.push(creation);
    return this.#sandbox.guard(creation);
  }

  async #open(): Promise<Docker> {
    const where = process.env.DOCKER_HOST || 'its usual socket';
    if (process.getuid?.() !== 0)
      throw new LabError('only root can wire a container into a lab; run flowtree with sudo');
    try {
      const docker = new (await import('dockerode')).default();
      await withDeadline('an answer', docker.ping(), ANSWER_TIMEOUT_MS);
      const [node = '', ...words] = nodeCommand('reaper', import.meta.url);
      this.#reaper = execa(node, [...words, this.#labId], {
        detached: true,
        reject: false,
        stdout: 'ignore',
        stderr: 'ignore',
      });
      return docker;
    } catch (error) {
      throw new LabError(
        `no Docker engine answers at ${where} (${messageOf(error)}); install one with "sudo apt-get install docker.io", ` +
          'start it, or set DOCKER_HOST',
      );
    }
  }
}
