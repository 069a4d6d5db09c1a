import { readFileSync } from 'node:fs';
import { finished } from 'node:stream/promises';
import type Docker from 'dockerode';
import type { CommandResult } from '../sandbox/commands.ts';
import { LabError, withOutput } from '../sandbox/lab-error.ts';
import { MACHINE_PROC } from '../sandbox/layout.ts';
import type { OutputLog } from '../sandbox/output-log.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import { pollUntil } from '../sandbox/wait.ts';

const LAST_OUTPUT_TIMEOUT_MS = 500;

/** A running container. If it ends other than through `remove`, the lab fails. */
export class LabContainer {
  /** The lab's path to its network namespace. */
  readonly namespace: string;
  readonly id: string;
  readonly output: OutputLog;
  readonly #container: Docker.Container;
  readonly #sandbox: Sandbox;
  #isRemoved = false;

  /** `title` starts a message: "the container of h1". */
  static async adopt(container: Docker.Container, title: string, output: OutputLog, sandbox: Sandbox) {
    const logs = await container.logs({ follow: true, stdout: true, stderr: true });
    const logged = finished(logs.on('data', (chunk) => output.add(chunk))).catch(() => {});
    void logged.then(() => output.close());
    const ended = container.wait().then(
      ({ StatusCode }: { StatusCode: number }) => `exited with status ${StatusCode}, and must stay running`,
      () => 'was lost with the Docker engine',
    );
    const explainEnd = async () => {
      const how = await ended;
      await logged;
      return new LabError(withOutput(`${title} ${how}`, output.tail));
    };
    const { Id, State } = await container.inspect();
    if (!State.Running) throw await explainEnd();
    if (!isOnThisMachine(State.Pid, Id)) {
      const hasEnded = async () => !(await container.inspect()).State.Running;
      if (await pollUntil(hasEnded, { timeoutMs: LAST_OUTPUT_TIMEOUT_MS })) throw await explainEnd();
      throw new LabError(
        `${title} is not among this machine's processes, so it cannot be wired; point DOCKER_HOST at an engine that ` +
          'runs here, not in a virtual machine or another container',
      );
    }
    const adopted = new LabContainer(container, State.Pid, output, sandbox);
    void explainEnd().then((error) => adopted.#isRemoved || sandbox.fail(error));
    return adopted;
  }

  private constructor(container: Docker.Container, pid: number, output: OutputLog, sandbox: Sandbox) {
    this.namespace = `${MACHINE_PROC}/${pid}/ns/net`;
    this.id = container.id;
    this.output = output;
    this.#container = container;
    this.#sandbox = sandbox;
  }

  /** Runs a command inside, as `docker exec` does. */
  async exec(command: string[], timeoutMs: number, log: OutputLog): Promise<CommandResult> {
    const exec = await this.#container.exec({ Cmd: command, AttachStdout: true, AttachStderr: true });
    const stream = await exec.start({});
    const sink = { write: (chunk: Buffer) => log.add(chunk) };
    this.#container.modem.demuxStream(stream, sink, sink);
    let isDrained = false;
    const drained = finished(stream, { writable: false }).catch(() => {});
    void drained.then(() => {
      isDrained = true;
      return log.close();
    });
    let state = await exec.inspect();
    const hasEnded = async () => {
      state = await exec.inspect();
      return !state.Running && state.ExitCode !== null;
    };
    if (!(await pollUntil(hasEnded, { timeoutMs, signal: this.#sandbox.signal }))) {
      // The engine cannot kill a command that it runs. The process leads a session, so this kills its children too.
      if (state.Pid > 0) process.kill(-state.Pid, 'SIGKILL');
      return { failure: `did not end within ${timeoutMs / 1000} s`, output: log.tail };
    }
    if (state.ExitCode === 0) return { output: log.tail };
    // What it left in the background may hold the stream open.
    await pollUntil(() => isDrained, { timeoutMs: LAST_OUTPUT_TIMEOUT_MS });
    return { failure: `exited with status ${state.ExitCode}`, output: log.tail };
  }

  async remove(): Promise<void> {
    this.#isRemoved = true;
    await this.#container.remove({ force: true, v: true });
  }
}

/** A remote engine reports a process id that on this machine belongs to nothing, or to another process. */
function isOnThisMachine(pid: number, containerId: string): boolean {
  try {
    return ['cgroup', 'mountinfo'].some((file) => readFileSync(`/proc/${pid}/${file}`, 'utf8').includes(containerId));
  } catch {
    return false;
  }
}
