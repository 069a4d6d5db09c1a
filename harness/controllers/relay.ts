import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { LabError, messageOf } from '../sandbox/lab-error.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import { pollUntil } from '../sandbox/wait.ts';
import type { Endpoint } from './endpoint.ts';

const RELAY_SOCKET = '/run/controller.sock';

/** Reaches a controller that the user runs. The lab has no route out, so the main process relays its connections. */
export function makeRelayEndpoint(
  sandbox: Sandbox,
  address: { host: string; port: number },
  timeoutMs: number,
): Endpoint {
  const { host, port } = address;
  const description = `${host.includes(':') ? `[${host}]` : host}:${port}`;
  const connections = new Set<Socket>();
  let isStopped = false;
  const server = createServer((inner) => {
    if (isStopped) return void inner.destroy();
    const outer = connect({ host, port, noDelay: true });
    connections.add(outer);
    pipeline(inner, outer, inner, () => connections.delete(outer));
    sandbox.signal.addEventListener('abort', () => outer.destroy());
  });
  return {
    description,
    target: { path: RELAY_SOCKET },
    async start() {
      let refusal = '';
      const listens = async () => {
        const socket = connect({ host, port });
        const signal = AbortSignal.any([sandbox.signal, AbortSignal.timeout(timeoutMs)]);
        refusal = await once(socket, 'connect', { signal }).then(() => '', messageOf);
        socket.destroy();
        return refusal === '';
      };
      if (!(await pollUntil(listens, { timeoutMs, signal: sandbox.signal }))) {
        throw new LabError(
          `no controller was listening on ${description} after ${timeoutMs / 1000} s (${refusal}); start it first`,
        );
      }
      isStopped = false;
      if (server.listening) return;
      await once(server.listen({ path: sandbox.reach(RELAY_SOCKET), signal: sandbox.signal }), 'listening');
    },
    // The controller is not ours to stop, so this only cuts the switches off from it.
    async stop() {
      isStopped = true;
      for (const connection of connections) connection.destroy();
    },
    readOutput: () => '',
    hasLogged: () => false,
  };
}
