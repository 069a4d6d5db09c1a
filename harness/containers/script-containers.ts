import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { pipeline } from 'node:stream';
import type Docker from 'dockerode';
import type { ContainerSpec } from '../../lib/scenario/container/container.ts';
import { LabError } from '../sandbox/lab-error.ts';
import { type Layout, listHostNames } from '../sandbox/layout.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import { waitFor } from '../sandbox/wait.ts';
import type { LabContainer } from './container.ts';
import type { Engine } from './engine.ts';
import { findEngineSocket } from './engine-socket.ts';
import { describeRefusal } from './images.ts';

/** What `flowtree_runner/engine.py` sends: one line of JSON on a connection of its own. `name` is a node's. */
type Request = { name: string } & (
  | { kind: 'start'; spec: ContainerSpec; settings: Docker.HostConfig }
  | { kind: 'adopt'; container: string }
  | { kind: 'exec'; options: Docker.ExecCreateOptions; isDetached: boolean }
  | { kind: 'status'; exec: string }
  | { kind: 'update'; settings: Docker.HostConfig }
  | { kind: 'remove' }
  | { kind: 'open-engine' }
);

/** A mount that the script's namespace follows, so that each container's network namespace appears there. */
const FOLDER = '/run/containers';
const COMMAND_TIMEOUT_MS = 20_000;

/** Makes the containers that a script asks for. The script has no way to the engine, and so none to other containers. */
export class ScriptContainers {
  readonly #sandbox: Sandbox;
  readonly #engine: Engine;
  readonly #isEngineOpen: boolean;
  readonly #running = new Map<string, LabContainer>();
  readonly #haveBash = new Set<string>();

  /** With `isEngineOpen`, the script may use the engine itself, as the real Containernet must. */
  static async serve(sandbox: Sandbox, engine: Engine, isEngineOpen: boolean): Promise<ScriptContainers> {
    await sandbox.run(['sh', '-c', `mkdir ${FOLDER} && mount --make-shared -t tmpfs containers ${FOLDER}`]);
    const containers = new ScriptContainers(sandbox, engine, isEngineOpen);
    await containers.#listen('socket', (socket) => void containers.#serve(socket));
    return containers;
  }

  private constructor(sandbox: Sandbox, engine: Engine, isEngineOpen: boolean) {
    this.#sandbox = sandbox;
    this.#engine = engine;
    this.#isEngineOpen = isEngineOpen;
  }

  /** Tells the containers the hosts' names, and returns them by their hosts' `id`. */
  async finish(layout: Layout): Promise<[string, LabContainer][]> {
    const lines = listHostNames(layout).map(([name, address]) => `${address} ${name}`);
    const command = ['sh', '-c', 'printf "%s\\n" "$@" >>/etc/hosts', 'sh', ...lines];
    const found: [string, LabContainer][] = [];
    for (const { name, id } of layout.hosts) {
      const container = this.#running.get(name);
      if (container) found.push([id, container]);
    }
    const name = ([id, container]: [string, LabContainer]) =>
      container.exec(command, COMMAND_TIMEOUT_MS, this.#sandbox.openLog(`exec-${id}`));
    await this.#sandbox.guard(Promise.all(found.map(name)));
    return found;
  }

  async #listen(name: string, serve: (socket: Socket) => void): Promise<void> {
    const server = createServer({ allowHalfOpen: true }, (socket) => serve(socket.on('error', () => {})));
    const path = this.#sandbox.reach(`${FOLDER}/${name}`);
    await once(server.listen({ path, signal: this.#sandbox.signal }), 'listening');
  }

  async #serve(socket: Socket): Promise<void> {
    const reply = (answer: object) => socket.write(`${JSON.stringify(answer)}\n`);
    try {
      const request: Request = JSON.parse(await readLine(socket));
      if (request.kind !== 'exec') reply({ result: await this.#answer(request) });
      else {
        const exec = await (await this.#find(request.name)).exec(request.options);
        const { Tty } = request.options;
        const stream = await exec.start(request.isDetached ? { Detach: true } : { hijack: true, stdin: true, Tty });
        reply({ result: exec.id });
        // After the answer, the connection carries the command's input and output.
        if (!request.isDetached) return void join(socket, stream);
      }
    } catch (error) {
      reply({ error: describeRefusal(error) });
    }
    socket.end();
  }

  async #answer(request: Exclude<Request, { kind: 'exec' }>): Promise<unknown> {
    const { name } = request;
    switch (request.kind) {
      case 'start':
        return this.#start(request);
      case 'adopt':
        return this.#adopt(name, request.container);
      case 'status': {
        const exec = (await this.#engine.connect()).getExec(request.exec);
        const hasEnded = async () => (await exec.inspect()).ExitCode !== null;
        await waitFor('the end of the command', hasEnded, { timeoutMs: COMMAND_TIMEOUT_MS });
        return (await exec.inspect()).ExitCode;
      }
      case 'update':
        return (await this.#find(name)).update(request.settings);
      case 'remove':
        await this.#running.get(name)?.remove();
        this.#running.delete(name);
        return this.#sandbox.run(['umount', '--lazy', `${FOLDER}/net.${makeId(name)}`]);
      case 'open-engine':
        return this.#openEngine();
    }
  }

  async #start({ name, spec, settings }: Extract<Request, { kind: 'start' }>) {
    const engine = this.#engine;
    const plan = await engine.plan(makeId(name), spec, [], 'host');
    if (!this.#haveBash.has(plan.Image) && !(await engine.hasBash(plan.Image))) {
      throw new LabError(`a Containernet host needs bash, which the image ${plan.Image} lacks; add bash to it`);
    }
    this.#haveBash.add(plan.Image);
    const sharer = /^container:(?:mn\.)?(.*)/.exec(settings.IpcMode ?? '')?.[1];
    if (sharer !== undefined) settings.IpcMode = `container:${(await this.#find(sharer)).id}`;
    await engine.start({ ...plan, HostConfig: { ...plan.HostConfig, ...settings } });
    const { Config } = await (await engine.connect()).getImage(plan.Image).inspect();
    return { ...(await this.#adopt(name, plan.name)), entrypoint: Config?.Entrypoint, command: Config?.Cmd };
  }

  async #adopt(name: string, containerName: string) {
    const id = makeId(name);
    const container = await this.#engine.adopt({ name: containerName }, `the container of ${name}`, `container-${id}`);
    this.#running.set(name, container);
    const namespace = `${FOLDER}/net.${id}`;
    await this.#sandbox.run(['sh', '-c', ': >"$2" && mount --bind "$1" "$2"', 'sh', container.namespace, namespace]);
    return { namespace, id: container.id };
  }

  /** Returns the labels that the script's containers must have, so that they are removed with the lab. */
  async #openEngine(): Promise<Record<string, string>> {
    if (!this.#isEngineOpen) throw new LabError('only --driver containernet lets a script use the engine');
    await this.#engine.connect();
    const path = findEngineSocket();
    if (path === undefined) throw new LabError('Containernet needs DOCKER_HOST as unix://PATH');
    this.#engine.mayHaveLatecomers = true;
    await this.#listen('docker.sock', (socket) => join(socket, connect({ path, allowHalfOpen: true })));
    return this.#engine.labels;
  }

  async #find(name: string): Promise<Docker.Container> {
    const container = this.#running.get(name);
    if (container === undefined) throw new LabError(`this lab has no container mn.${name}`);
    return (await this.#engine.connect()).getContainer(container.id);
  }
}

/** A name that is fit for a container and a file. */
function makeId(name: string): string {
  return name.replace(/[^\w-]/g, (character) => `.${character.charCodeAt(0)}`);
}

function join(near: Socket, far: NodeJS.ReadWriteStream): void {
  pipeline(near, far, () => {});
  pipeline(far, near, () => {});
}

/** The runner sends nothing after its line until it has the answer. */
async function readLine(socket: Socket): Promise<string> {
  let text = '';
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
    text += chunk;
    if (text.endsWith('\n')) break;
  }
  return text;
}
