import type { ContainerSpec } from '../../lib/scenario/container/container.ts';
import type { LabContainer } from '../containers/container.ts';
import type { ControllerContext } from './context.ts';
import type { Endpoint } from './endpoint.ts';

export interface ImageEndpoint extends Endpoint {
  /** After `start`: the path of a unix socket that leads to this port of the container. */
  forward(port: number): Promise<string>;
}

/** A controller in a container with no network: the agent reaches its ports from inside its namespace. */
export function makeImageEndpoint(
  context: ControllerContext,
  spec: ContainerSpec,
  awaitedText?: string,
): ImageEndpoint {
  const { engine, agent, sandbox } = context;
  let running: LabContainer | undefined;
  let forwardCount = 0;
  const target = { port: 6653, namespace: '' };
  return {
    description: 'image' in spec.source ? spec.source.image : spec.source.context,
    target,
    async start() {
      // This name cannot clash with a host's id, since those have no hyphen.
      const plan = await engine.plan('the-controller', spec, [['the-controller', '127.0.0.1']], 'controller');
      await engine.start(plan);
      running = await engine.adopt(plan, 'the controller', 'controller', awaitedText);
      target.namespace = running.namespace;
    },
    stop: async () => running?.remove(),
    readOutput: () => running?.output.tail ?? '',
    hasLogged: () => running?.output.hasAwaitedText ?? false,
    async forward(port) {
      const path = `/run/forward-${++forwardCount}.sock`;
      await agent('forward', path, { ...target, port });
      return sandbox.reach(path);
    },
  };
}
