import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { serialize } from 'node:v8';
import type { ControllerSpec } from '../../lib/scenario/controller/controller.ts';
import { nodeCommand } from '../sandbox/calls.ts';
import type { ControllerContext } from './context.ts';
import type { Endpoint } from './endpoint.ts';
import { makeFaucetEndpoint } from './faucet/faucet.ts';
import { makeImageEndpoint } from './image.ts';
import { makeOnosEndpoint } from './onos/onos.ts';
import { makeProgramEndpoint } from './program.ts';
import { makeRelayEndpoint } from './relay.ts';
import { makeRyuEndpoint } from './ryu/ryu.ts';

const APP_FILE = '/run/controller-app';

export function makeEndpoint(spec: ControllerSpec, context: ControllerContext): Endpoint {
  const { sandbox, cwd } = context;
  const program = { cwd, awaitedText: spec.ready.log };
  switch (spec.kind) {
    case 'app': {
      const { app, isBuiltIn, options } = spec;
      // JSON could carry neither a bigint nor Infinity.
      writeFileSync(sandbox.reach(APP_FILE), serialize({ app: isBuiltIn ? app : resolve(app), isBuiltIn, options }));
      const command = [...nodeCommand('built-in/main', import.meta.url), APP_FILE];
      const description = isBuiltIn && app === 'reactive-forwarding' ? `${app} (a model of ONOS's app, not ONOS)` : app;
      return { ...makeProgramEndpoint(sandbox, { ...program, command, description }), isExact: true };
    }
    case 'command': {
      const { command, ready } = spec;
      const endpoint = makeProgramEndpoint(sandbox, { ...program, command, description: command.join(' ') });
      const target = { port: 0 };
      const start = async () => {
        await endpoint.start();
        target.port = await context.agent('findControllerPort', ready.withinMs);
      };
      return { ...endpoint, target, start };
    }
    case 'ryu':
      return makeRyuEndpoint(spec, context);
    case 'image':
      return makeImageEndpoint(context, spec.container, spec.ready.log);
    case 'faucet':
      return makeFaucetEndpoint(spec, context);
    case 'address':
      return makeRelayEndpoint(sandbox, spec, spec.ready.withinMs);
    case 'onos': {
      const { at, ready } = spec;
      const carrier =
        'container' in at
          ? makeImageEndpoint(context, at.container, ready.log)
          : makeRelayEndpoint(sandbox, { host: at.host, port: at.openflowPort }, ready.withinMs);
      return makeOnosEndpoint(spec, carrier, sandbox.signal);
    }
  }
}
