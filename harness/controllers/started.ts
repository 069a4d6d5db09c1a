import type { ControllerSettings, ControllerSpec } from '../../lib/scenario/controller/controller.ts';
import type { ControllerContext } from './context.ts';
import type { Endpoint } from './endpoint.ts';
import { makeEndpoint } from './make-endpoint.ts';

/** A controller that was started before the lab had a network. */
export interface StartedController {
  spec: ControllerSettings;
  endpoint: Endpoint;
}

const NO_NETWORK = { listLiveSwitches: () => [], listLiveLinks: () => [] };

/** Gives nothing for Faucet and ONOS, which are matched with the network as they start, and so must wait for it. */
export async function startEarly(
  spec: ControllerSpec,
  context: Omit<ControllerContext, 'links'>,
): Promise<StartedController | undefined> {
  if (spec.kind === 'faucet' || spec.kind === 'onos') return undefined;
  const endpoint = makeEndpoint(spec, { ...context, links: NO_NETWORK });
  await endpoint.start();
  // The lab starts its controller once it has a network, and again at each `controller-up`.
  let isFirstStart = true;
  const start = async () => {
    if (!isFirstStart) await endpoint.start();
    isFirstStart = false;
  };
  return { spec, endpoint: { ...endpoint, start } };
}

/** The controllers that a script has started itself. The script owns them, and the tap knows where each listens. */
export const SCRIPTS_OWN: StartedController = {
  // The scenario has no `controller` in which to allow an error, so errors are warnings.
  spec: { ready: { withinMs: 30_000 }, answerTimeoutMs: 3000, allowErrors: true },
  endpoint: {
    description: "the script's own",
    target: { port: 6653 },
    start: async () => {},
    stop: async () => {},
    readOutput: () => '',
    hasLogged: () => false,
  },
};
