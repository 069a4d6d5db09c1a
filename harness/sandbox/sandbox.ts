import { once, setMaxListeners } from 'node:events';
import { basename, join } from 'node:path';
import { execa, type Options, type ResultPromise } from 'execa';
import pTimeout from 'p-timeout';
import { LabError, withOutput } from './lab-error.ts';
import { LabProcess } from './lab-process.ts';
import { MACHINE_PROC, OVS_DIR } from './layout.ts';
import { OutputLog } from './output-log.ts';
import { LAB_PATH } from './programs.ts';
import { pollUntil } from './wait.ts';

const IS_ROOT = process.getuid?.() === 0;
const MAX_OUTPUT_CHARACTERS = 500e6;
const CAUSE_TIMEOUT_MS = 500;

/**
 * The first process of the lab's PID namespace. It lives until its input closes, as it does however flowtree ends,
 * and the kernel then kills all the rest. The lab's files are on its own /run, so they vanish too.
 */
const INIT = `set -e
mount -t tmpfs -o mode=755 flowtree /run
mkdir ${MACHINE_PROC}
mount --rbind /proc ${MACHINE_PROC}
mount -t proc -o nosuid,nodev,noexec proc /proc
mount -t sysfs sysfs /sys 2>/dev/null || true
if cp /etc/hosts /run/hosts 2>/dev/null; then mount --bind /run/hosts /etc/hosts; fi
# With an argument, the network namespace is the user's, and its settings are left alone.
if [ -n "$1" ]; then ln -s "$1" ${OVS_DIR}; else mkdir ${OVS_DIR}; fi
[ -n "$1" ] || for scope in all default; do
  setting=/proc/sys/net/ipv6/conf/$scope/disable_ipv6
  if [ -e $setting ]; then echo 1 >$setting; fi
done
echo sealed
cat >/dev/null
exit`;

const ENV = { PATH: LAB_PATH, OVS_RUNDIR: OVS_DIR, OVS_DBDIR: OVS_DIR, OVS_LOGDIR: OVS_DIR };

/** A network that runs outside flowtree. */
export interface RunningNetwork {
  /** The process that started it, in whose network namespace its switches are. */
  owner: number;
  /** Where that process finds Open vSwitch's sockets. */
  ovsDir: string;
}

type SpawnOptions = Omit<Options, 'cwd'> & { cwd?: string };

/** A lab's network, mount and PID namespaces, and the programs that run in them. */
export class Sandbox {
  /** Aborted, with the cause, when a program that the lab needs ends, or when the caller cancels the run. */
  readonly signal: AbortSignal;
  /** Runs just before the lab is killed, even if the lab has failed. It must not reject. */
  beforeClose: (() => Promise<void>) | undefined;
  readonly #failure = new AbortController();
  readonly #holder: ResultPromise;
  readonly #logDir: string;
  readonly #processes: LabProcess[] = [];

  /** With `network`, the sandbox shares that one's network namespace, and has its own mounts and processes. */
  static async open(logDir: string, signal?: AbortSignal, network?: RunningNetwork): Promise<Sandbox> {
    const asUser = IS_ROOT ? [] : ['--user', '--map-root-user'];
    const namespaces = [...asUser, ...(network ? [] : ['--net']), '--mount', '--pid', '--fork', '--kill-child'];
    const enter = network ? [`--net=/proc/${network.owner}/ns/net`, 'unshare'] : [];
    // The link is relative, so that it also leads there through `reach`.
    const ovsLink = network ? `${basename(MACHINE_PROC)}/${network.owner}/root${network.ovsDir}` : '';
    // Like all in the lab it is detached, so that Ctrl-C reaches only the main process, which ends the lab in order.
    const holder = execa(network ? 'nsenter' : 'unshare', [...enter, ...namespaces, 'sh', '-c', INIT, 'sh', ovsLink], {
      env: ENV,
      detached: true,
      reject: false,
    });
    const refusal = await Promise.race([once(holder.stdout, 'data').then(() => undefined), holder]);
    if (refusal !== undefined) {
      const fix = IS_ROOT
        ? 'in a container, run it with --privileged'
        : 'where user namespaces are forbidden, use sudo';
      throw new LabError(`cannot make the lab's namespaces (${refusal.stderr || refusal.originalMessage}); ${fix}`);
    }
    return new Sandbox(holder, logDir, signal);
  }

  private constructor(holder: ResultPromise, logDir: string, signal?: AbortSignal) {
    this.#holder = holder;
    this.#logDir = logDir;
    this.signal = AbortSignal.any(signal ? [signal, this.#failure.signal] : [this.#failure.signal]);
    setMaxListeners(0, this.signal);
    void holder.then(() => this.fail(new LabError("the lab's first process was killed")));
  }

  /** Translates a path inside the lab to one that the main process can open. It works for sockets too. */
  reach(labPath: string): string {
    return `/proc/${this.#holder.pid}/root${labPath}`;
  }

  /** Starts a program in the lab. The result never rejects. */
  spawn(command: string[], { cwd, ...options }: SpawnOptions = {}): ResultPromise {
    this.signal.throwIfAborted();
    const ns = `/proc/${this.#holder.pid}/ns`;
    const asUser = IS_ROOT ? [] : [`--user=${ns}/user`, '--preserve-credentials'];
    const enter = [...asUser, `--net=${ns}/net`, `--mount=${ns}/mnt`, `--pid=${ns}/pid_for_children`];
    const inFolder = cwd === undefined ? [] : ['env', '-C', cwd];
    return execa('nsenter', [...enter, ...inFolder, ...command], {
      stdin: options.input === undefined ? 'ignore' : 'pipe',
      ...options,
      env: { ...ENV, ...options.env },
      detached: true,
      reject: false,
    });
  }

  /** Runs a program in the lab to its end. */
  async attempt(command: string[], input?: string | Buffer): Promise<{ ok: boolean; stdout: string; stderr: string }> {
    const { failed, stdout, stderr } = await this.guard(
      this.spawn(command, { input, maxBuffer: MAX_OUTPUT_CHARACTERS }),
    );
    return { ok: !failed, stdout: String(stdout), stderr: String(stderr) };
  }

  /** As `attempt`, for a program that must succeed. Returns its output. */
  async run(command: string[], input?: string | Buffer): Promise<string> {
    const { ok, stdout, stderr } = await this.attempt(command, input);
    if (!ok) throw new LabError(withOutput(`${command[0]} failed`, stderr));
    return stdout;
  }

  /** Starts a long-running program, with its output in `NAME.log`. */
  launch(name: string, command: string[], options: SpawnOptions = {}): LabProcess {
    const started = new LabProcess(this.spawn(command, { ...options, buffer: false }), this.openLog(name));
    this.#processes.push(started);
    return started;
  }

  /** As `launch`, for a program that the lab needs: if it ends, the lab fails. */
  launchVital(name: string, command: string[], options?: SpawnOptions): LabProcess {
    const started = this.launch(name, command, options);
    void started.ended.then((how) => this.fail(new LabError(withOutput(`${name} ${how}`, started.output.tail))));
    return started;
  }

  openLog(name: string): OutputLog {
    const path = join(this.#logDir, `${name}.log`);
    return new OutputLog(path, (error) => this.fail(new LabError(`cannot write ${path}: ${error.message}`)));
  }

  /** Breaks the lab: all that waits on it rejects with the first such error. */
  fail(error: Error): void {
    this.#failure.abort(error);
  }

  /** Returns an error's root cause. It waits a bit, since a command can fail just before its daemon's exit is seen. */
  async explain(error: unknown): Promise<unknown> {
    await pollUntil(() => this.signal.aborted, { timeoutMs: CAUSE_TIMEOUT_MS });
    return this.signal.aborted ? this.signal.reason : error;
  }

  guard<T>(work: Promise<T>): Promise<T> {
    return pTimeout(work, { milliseconds: Number.POSITIVE_INFINITY, signal: this.signal });
  }

  /** Resolves when every process of the lab is gone. */
  async close(): Promise<void> {
    this.fail(new LabError('the lab has been stopped'));
    // nsenter stops when its child is stopped, and the lab cannot end until it has reaped that child.
    for (const { subprocess } of this.#processes) subprocess.kill('SIGCONT');
    await this.beforeClose?.();
    this.#holder.stdin?.end();
    await Promise.all([this.#holder, ...this.#processes.map(({ closed }) => closed)]);
  }
}
