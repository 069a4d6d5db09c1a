import { MESSAGE_TYPE, OPENFLOW_PORTS, VERSION } from '../../../lib/openflow/protocol.ts';
import { writeMessage } from '../../../lib/openflow/wire.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import { pollUntil } from '../../sandbox/wait.ts';
import { listListeningPorts } from '../kernel/network-tables.ts';
import { dial } from './dial.ts';

/** Most controllers greet first. Only a port that has been silent for this long is sent anything. */
const GREETING_MS = 1000;
/** A command may open OpenFlow on several ports, or start a proxy in front of its controller. */
const OTHER_PORT_GRACE_MS = 1500;
const HIGHEST_VERSION = 6;

/** Waits for the lab's controller to listen, and returns its port. It may open ports for REST or metrics first. */
export async function findControllerPort(timeoutMs: number): Promise<number> {
  const asked = new Set<number>();
  const stop = new AbortController();
  let wrong: { port: number; sinceMs: number } | undefined;
  let found: number | undefined;
  const isDecided = () => {
    const ports = listListeningPorts();
    found = OPENFLOW_PORTS.find((port) => ports.includes(port));
    if (found !== undefined) return true;
    for (const port of ports.filter((other) => !asked.has(other))) {
      asked.add(port);
      void onHello(port, stop.signal, () => {
        wrong ??= { port, sinceMs: performance.now() };
      });
    }
    return wrong !== undefined && performance.now() - wrong.sinceMs >= OTHER_PORT_GRACE_MS;
  };
  await pollUntil(isDecided, { timeoutMs }).finally(() => stop.abort());
  if (found !== undefined) return found;
  if (wrong) throw new LabError(`the controller listens for OpenFlow on port ${wrong.port}; make it use 6653 or 6633`);
  const others = asked.size > 0 ? ` (it listens on ${[...asked].join(', ')}, where no OpenFlow was heard)` : '';
  throw new LabError(`the controller was not listening on port 6653 or 6633 after ${timeoutMs / 1000} s${others}`);
}

/** Calls back if what listens on this port says an OpenFlow hello. */
async function onHello(port: number, signal: AbortSignal, callback: () => void): Promise<void> {
  const socket = await dial({ port }).catch(() => undefined);
  if (socket === undefined) return;
  const timer = setTimeout(() => socket.end(writeMessage(VERSION['1.3'], MESSAGE_TYPE.hello, 0)), GREETING_MS);
  const close = () => {
    clearTimeout(timer);
    socket.destroy();
  };
  if (signal.aborted) close();
  signal.addEventListener('abort', close);
  socket.once('data', ([version = 0, type]: Buffer) => {
    if (version >= 1 && version <= HIGHEST_VERSION && type === MESSAGE_TYPE.hello) callback();
    close();
  });
}
