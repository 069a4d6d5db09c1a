import { closeSync, openSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import koffi from 'koffi';
import { LabError } from '../../sandbox/lab-error.ts';

const libc = koffi.load(null);

type Call<Args extends unknown[]> = (...args: Args) => number;

/** Binds a C function that returns -1 and sets errno on failure, so that it throws instead. */
function bind<Args extends unknown[]>(signature: string): Call<Args> {
  const call: Call<Args> = libc.func(signature);
  const name = /(\w+)\(/.exec(signature)?.[1];
  return (...args) => {
    const result = call(...args);
    if (result === -1) throw new LabError(`${name} failed: ${getSystemErrorMap().get(-koffi.errno())?.[1]}`);
    return result;
  };
}

export const AF_INET = 2;
export const AF_INET6 = 10;
export const AF_NETLINK = 16;
export const AF_PACKET = 17;
export const SOL_SOCKET = 1;
export const SOL_PACKET = 263;
const SOCK_STREAM_CLOEXEC = 1 | 0x80000;
const SOCK_RAW_CLOEXEC = 3 | 0x80000;
const POLL_IN = 1;
const CLONE_NEWNET = 0x40000000;

const socket = bind<[number, number, number]>('int socket(int, int, int)');
const setns = bind<[number, number]>('int setns(int, int)');
const setsockopt = bind<[number, number, number, Uint8Array, number]>('int setsockopt(int, int, int, void *, int)');
const getsockopt = bind<[number, number, number, Uint32Array, Uint32Array]>(
  'int getsockopt(int, int, int, void *, void *)',
);
export const bindSocket = bind<[number, Uint8Array, number]>('int bind(int, void *, int)');
export const connectSocket = bind<[number, Uint8Array, number]>('int connect(int, void *, int)');
export const getsockname = bind<[number, Uint8Array, Uint32Array]>('int getsockname(int, void *, void *)');
export const sendto = bind<[number, Uint8Array, number, number, Uint8Array, number]>(
  'long sendto(int, void *, size_t, int, void *, int)',
);
export const ioctl = bind<[number, number, Uint8Array]>('int ioctl(int, unsigned long, void *)');
export const syscall = bind<[number, number, number, number]>('long syscall(long, long, long, long)');
const poll = bind<[Int32Array, number, number]>('int poll(void *, unsigned long, int)');
const pollOnThread = libc.func('int poll(void *, unsigned long, int)').async;
const mmap = bind<[null, number, number, number, number, number]>('intptr_t mmap(void *, size_t, int, int, int, long)');

/** Binds a C function whose failures are expected, so that it returns errno, negated. */
function bindAttempt<Args extends unknown[]>(signature: string): Call<Args> {
  const call: Call<Args> = libc.func(signature);
  return (...args) => {
    const result = call(...args);
    return result === -1 ? -koffi.errno() : result;
  };
}

export const attempts = {
  bind: bindAttempt<[number, Uint8Array, number]>('int bind(int, void *, int)'),
  listen: bindAttempt<[number, number]>('int listen(int, int)'),
  accept: bindAttempt<[number, null, null, number]>('int accept4(int, void *, void *, int)'),
  connect: bindAttempt<[number, Uint8Array, number]>('int connect(int, void *, int)'),
  sendto: bindAttempt<[number, Uint8Array, number, number, Uint8Array | null, number]>(
    'long sendto(int, void *, size_t, int, void *, int)',
  ),
  recvfrom: bindAttempt<[number, Uint8Array, number, number, Uint8Array, Uint32Array]>(
    'long recvfrom(int, void *, size_t, int, void *, void *)',
  ),
};

export { socket as openSocket };

export function openRawSocket(family: number, protocol = 0): number {
  return socket(family, SOCK_RAW_CLOEXEC, protocol);
}

export function openStreamSocket(): number {
  return socket(AF_INET, SOCK_STREAM_CLOEXEC, 0);
}

export function setOption(fd: number, level: number, option: number, value: Uint8Array | number[]): void {
  const bytes = Array.isArray(value) ? new Uint8Array(Uint32Array.from(value).buffer) : value;
  setsockopt(fd, level, option, bytes, bytes.length);
}

export function growReceiveBuffer(fd: number, byteCount: number): void {
  const [buffer, forceBuffer] = [8, 33];
  try {
    setOption(fd, SOL_SOCKET, forceBuffer, [byteCount]);
  } catch {
    // An ordinary user gets what net.core.rmem_max allows.
    setOption(fd, SOL_SOCKET, buffer, [byteCount]);
  }
}

/** Whether a read would return at once, with data or with an error. */
export function isReadable(fd: number): boolean {
  return poll(Int32Array.of(fd, POLL_IN), 1, 0) > 0;
}

/** Waits on another thread, since Node's event loop cannot watch a raw socket. A wait that fails only ends early. */
export function awaitReadable(fds: number[], timeoutMs: number): Promise<void> {
  // The collector does not move an ArrayBuffer's bytes, and the callback keeps them alive.
  const entries = new Int32Array(new ArrayBuffer(8 * fds.length));
  entries.set(fds.flatMap((fd) => [fd, POLL_IN]));
  return new Promise((resolve) => pollOnThread(entries, fds.length, timeoutMs, () => resolve(void entries.fill(0))));
}

export function getOption(fd: number, level: number, option: number, words: Uint32Array): void {
  getsockopt(fd, level, option, words, Uint32Array.of(words.byteLength));
}

export function mapShared(fd: number, byteCount: number): ArrayBuffer {
  const [readWrite, shared] = [3, 1];
  return koffi.view(BigInt(mmap(null, byteCount, readWrite, shared, fd, 0)), byteCount);
}

/** Returns the address of the bytes, for a C structure. Do not pass a small array: the collector may move it. */
export function addressOf(bytes: Buffer): bigint {
  return koffi.address(bytes);
}

const labNamespace = openSync('/proc/self/ns/net', 'r');

/** Runs synchronous work in another network namespace. A socket opened there stays there. */
export function inNamespace<T>(path: string, work: () => T): T {
  const namespace = openSync(path, 'r');
  try {
    setns(namespace, CLONE_NEWNET);
    return work();
  } finally {
    setns(labNamespace, CLONE_NEWNET);
    closeSync(namespace);
  }
}
