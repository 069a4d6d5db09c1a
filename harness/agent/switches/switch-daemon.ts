import { close, closeSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { promisify } from 'node:util';
import { LabError, messageOf } from '../../sandbox/lab-error.ts';
import { OVS_DIR } from '../../sandbox/layout.ts';
import { pollUntil, withDeadline } from '../../sandbox/wait.ts';
import type { Forwarder } from '../journey-end.ts';
import { AF_PACKET, getOption, getsockname, growReceiveBuffer, SOL_SOCKET, syscall } from '../kernel/libc.ts';
import { attachFilter, hideFromSwitch } from '../kernel/socket-filters.ts';

const SYSCALL = { pidfdOpen: 434, pidfdGetfd: 438 };
const OPTION = { memory: 55 };
/** The daemon reads an internal port from a tap device, in the same pass as the sockets. */
const NO_SOCKET = -1;
const QUEUE_BYTES = 1 << 19;
const EXIT_TIMEOUT_MS = 3000;
const ANSWER_TIMEOUT_MS = 30_000;

/** What the end of a journey depends on, of whatever does the switching. */
export type Switches = Pick<
  SwitchDaemon,
  'flush' | 'hasWaiting' | 'hasAnyWaiting' | 'countOverflows' | 'countAllOverflows' | 'hide' | 'dismantle'
> &
  Pick<Forwarder, 'graceMs'>;

/**
 * What the agent needs to know of ovs-vswitchd to tell that a journey is over. Its one forwarding thread reads each
 * port from a packet socket. The agent holds a copy of each, and so sees what waits there and what did not fit.
 */
export class SwitchDaemon {
  readonly #pid = Number(readFileSync(`${OVS_DIR}/ovs-vswitchd.pid`, 'utf8'));
  /** The agent's copies of the daemon's packet sockets, by port index. */
  readonly #sockets: number[];
  readonly #memory = new Uint32Array(9);

  constructor(ports: { device: string; deviceIndex: number; isInternal?: boolean }[]) {
    const byDevice = ports.length > 0 ? copyPacketSockets(this.#pid) : new Map<number, number>();
    this.#sockets = ports.map(({ device, deviceIndex, isInternal }) => {
      if (isInternal) return NO_SOCKET;
      const fd = byDevice.get(deviceIndex);
      if (fd === undefined) throw new LabError(`ovs-vswitchd has not opened ${device}; see ovs-vswitchd.log`);
      byDevice.delete(deviceIndex);
      growReceiveBuffer(fd, QUEUE_BYTES);
      return fd;
    });
    for (const fd of byDevice.values()) closeSync(fd);
  }

  /**
   * Resolves once the forwarding thread has finished a pass, and so has forwarded every packet that it had read.
   * The daemon accepts connections once in each pass of its main loop, so a new connection needs a new pass.
   */
  flush(): Promise<void> {
    const answered = new Promise<void>((resolve, reject) => {
      const socket = connect(`${OVS_DIR}/ovs-vswitchd.${this.#pid}.ctl`);
      socket.write('{"id":0,"method":"version","params":[]}');
      socket.once('data', () => {
        // Waiting one iteration of the event loop lets the tap first read the packet-ins of that pass.
        setImmediate(resolve);
        socket.removeAllListeners('close');
        socket.destroy();
      });
      socket.on('error', () => socket.destroy());
      socket.once('close', () => reject(new LabError('ovs-vswitchd has stopped answering')));
    });
    return withDeadline('ovs-vswitchd', answered, ANSWER_TIMEOUT_MS);
  }

  hasWaiting(portIndex: number): boolean {
    return this.#readMemory(portIndex, 0) > 0;
  }

  hasAnyWaiting(): boolean {
    return this.#sockets.some((_, index) => this.hasWaiting(index));
  }

  /** Frames that reached this port and found its queue full. No other counter shows them. */
  countOverflows(portIndex: number): number {
    return this.#readMemory(portIndex, 8);
  }

  countAllOverflows(): number {
    return this.#sockets.reduce((sum, _, index) => sum + this.countOverflows(index), 0);
  }

  /** Filters the given probes, and forwarded replays, out of what these ports receive. No flow table is changed. */
  hide(portIndexes: number[], probeIds: number[]): void {
    const program = hideFromSwitch(probeIds);
    for (const index of portIndexes) attachFilter(this.#sockets[index] ?? -1, program);
  }

  /**
   * Kills the daemon. Closing a packet socket waits for the kernel's next grace period, and a process that ends closes
   * its sockets one by one. So the copies here are closed last, from many threads, which share the wait.
   */
  async dismantle(otherSockets: number[]): Promise<void> {
    process.kill(this.#pid, 'SIGKILL');
    await pollUntil(() => !existsSync(`/proc/${this.#pid}`), { timeoutMs: EXIT_TIMEOUT_MS });
    await Promise.allSettled([...this.#sockets, ...otherSockets].map((fd) => promisify(close)(fd)));
  }

  #readMemory(portIndex: number, field: number): number {
    if (this.#sockets[portIndex] === NO_SOCKET) return 0;
    getOption(this.#sockets[portIndex] ?? -1, SOL_SOCKET, OPTION.memory, this.#memory);
    return this.#memory[field] ?? 0;
  }
}

/** Duplicates a process's packet sockets. Returns them by the index of the device that each is bound to. */
function copyPacketSockets(pid: number): Map<number, number> {
  const sockets = new Map<number, number>();
  const daemon = syscall(SYSCALL.pidfdOpen, pid, 0, 0);
  let refusal: unknown;
  for (const name of readdirSync(`/proc/${pid}/fd`)) {
    let fd: number | undefined;
    try {
      fd = syscall(SYSCALL.pidfdGetfd, daemon, Number(name), 0);
      const address = Buffer.alloc(128);
      getsockname(fd, address, Uint32Array.of(address.length));
      if (address.readUInt16LE() === AF_PACKET && address.readInt32LE(4) > 0) {
        sockets.set(address.readInt32LE(4), fd);
        continue;
      }
    } catch (error) {
      // Most descriptors are no socket, and some close while they are listed.
      if (fd === undefined) refusal = error;
    }
    if (fd !== undefined) closeSync(fd);
  }
  closeSync(daemon);
  if (sockets.size === 0 && refusal !== undefined) {
    throw new LabError(`cannot watch ovs-vswitchd's queues (${messageOf(refusal)}); this needs Linux 5.6 and ptrace`);
  }
  return sockets;
}
