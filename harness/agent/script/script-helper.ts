import { once } from 'node:events';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import type { Problem } from '../../../lib/input/problem.ts';
import type { LinkShape } from '../../../lib/topology/data-plane.ts';
import type { Devices } from '../kernel/devices.ts';
import { Shaper } from '../shaper.ts';
import { ScriptConnections } from './script-connections.ts';
import type { BridgeChange, ScenarioController } from './wanted-connections.ts';

interface ScriptRelay {
  devices: [string, string];
  shape: LinkShape;
}

/** What the runner in harness/lab/script sends, as one line of JSON on a connection of its own. */
type Request =
  | ({ kind: 'relay' } & ScriptRelay)
  | { kind: 'bridges'; changes: Record<string, BridgeChange> }
  | { kind: 'connected'; bridge: string }
  | { kind: 'await-connections' }
  | { kind: 'unstarted'; ports: number[] }
  | { kind: 'warning'; message: string }
  | { kind: 'end'; problem?: Problem; mayStartController?: boolean };

export interface ScriptEnd extends ReturnType<ScriptConnections['summarize']> {
  problem?: Problem;
  relays: ScriptRelay[];
  warnings: string[];
}

const SOCKET = '/run/script.sock';
const NO_PORT = { node: '', port: 0 };

/** Shapes a script's links and connects its switches while it runs, which is before the network can be surveyed. */
export class ScriptHelper {
  readonly connections: ScriptConnections;
  readonly ended: Promise<ScriptEnd>;
  shaper: Shaper | undefined;
  readonly #devices: Devices;
  readonly #relays = new Map<string, ScriptRelay>();
  readonly #warnings = new Set<string>();
  #end: (end: Promise<ScriptEnd>) => void = () => {};

  constructor(controller: ScenarioController, devices: Devices) {
    this.connections = new ScriptConnections(controller);
    this.#devices = devices;
    this.ended = new Promise((resolve) => {
      this.#end = resolve;
    });
  }

  async listen(): Promise<void> {
    const server = createServer((socket) => {
      createInterface(socket)
        .on('error', () => {})
        .once('line', async (line) =>
          socket.end(`${JSON.stringify((await this.#answer(JSON.parse(line))) ?? null)}\n`),
        );
    });
    await once(server.listen(SOCKET), 'listening');
  }

  async #answer(request: Request): Promise<unknown> {
    switch (request.kind) {
      case 'relay':
        return this.#relay(request);
      case 'bridges':
        return this.connections.change(request.changes);
      case 'connected':
        return this.connections.isConnected(request.bridge);
      case 'await-connections':
        return this.connections.awaitCertain();
      case 'unstarted':
        return this.connections.excuse(request.ports);
      case 'warning':
        return void this.#warnings.add(request.message);
      case 'end':
        return this.#end(this.#finish(request.problem, request.mayStartController === true));
    }
  }

  #relay({ devices, shape }: ScriptRelay): void {
    this.#relays.set(devices[0], { devices, shape });
    const makeSide = (device: string) => ({ device, faces: NO_PORT });
    this.shaper ??= new Shaper((device) => this.#devices.indexOf(device));
    this.shaper.add([{ shape, sides: [makeSide(devices[0]), makeSide(devices[1])] }]);
  }

  async #finish(problem: Problem | undefined, mayStartController: boolean): Promise<ScriptEnd> {
    if (!problem) await this.connections.finish(mayStartController);
    const relays = [...this.#relays.values()];
    return { ...this.connections.summarize(), problem, relays, warnings: [...this.#warnings] };
  }
}
