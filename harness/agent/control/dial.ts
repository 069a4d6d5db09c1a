import { once } from 'node:events';
import { closeSync } from 'node:fs';
import { connect, createServer, Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { AF_INET, connectSocket, inNamespace, openStreamSocket, SOL_SOCKET, setOption } from '../kernel/libc.ts';

/** A port on the lab's loopback, or in another network namespace: on its loopback, or on an `address` of its own. */
export interface PortTarget {
  port: number;
  namespace?: string;
  address?: string;
}

export type Target = { path: string } | PortTarget;

const SEND_TIMEOUT = 21;
/** The call blocks the agent. Within one namespace it is answered at once, or else a firewall there has dropped it. */
const CONNECT_TIMEOUT_US = 50_000n;

export async function dial(target: Target): Promise<Socket> {
  if ('path' in target || target.namespace === undefined) {
    const socket = connect({ host: '127.0.0.1', ...target, noDelay: true });
    await once(socket, 'connect');
    return socket.on('error', () => {});
  }
  // Node opens its sockets asynchronously, after `inNamespace` has returned, so this one is opened through libc.
  const fd = inNamespace(target.namespace, openStreamSocket);
  const bytes = (target.address ?? '127.0.0.1').split('.').map(Number);
  const address = Buffer.concat([Buffer.of(AF_INET, 0, target.port >> 8, target.port & 255, ...bytes)], 16);
  try {
    setOption(fd, SOL_SOCKET, SEND_TIMEOUT, new Uint8Array(BigInt64Array.of(0n, CONNECT_TIMEOUT_US).buffer));
    connectSocket(fd, address, address.length);
  } catch (error) {
    closeSync(fd);
    throw error;
  }
  return new Socket({ fd, readable: true, writable: true }).setNoDelay().on('error', () => {});
}

/** Makes a unix socket through which the main process, which is outside the lab, can reach the target. */
export async function forward(path: string, target: Target): Promise<void> {
  const server = createServer(async (near) => {
    near.on('error', () => {});
    const far = await dial(target).catch(() => undefined);
    if (far) pipeline(near, far, near, () => {});
    else near.destroy();
  });
  await once(server.listen(path), 'listening');
}
