import { symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { ControllerSettings } from '../../../lib/scenario/controller/controller.ts';
import type { FaucetController } from '../../../lib/scenario/controller/faucet.ts';
import { LabError, messageOf } from '../../sandbox/lab-error.ts';
import { pollUntil } from '../../sandbox/wait.ts';
import type { ControllerContext } from '../context.ts';
import type { Endpoint } from '../endpoint.ts';
import { makeProgramEndpoint } from '../program.ts';
import { findUnfinished, readMetrics } from './metrics.ts';
import { FAUCET_PACKAGES } from './packages.ts';

const METRICS_PORT = 9302;
const METRICS_SOCKET = '/run/faucet-metrics.sock';
/** Faucet would split the config's own path at any colon. It follows the link before it looks for included files. */
const CONFIG_LINK = '/run/faucet.yaml';

const SETTINGS = [
  `FAUCET_CONFIG=${CONFIG_LINK}`,
  'FAUCET_LOG=STDOUT',
  'FAUCET_EXCEPTION_LOG=STDERR',
  'FAUCET_EVENT_SOCK=0',
  'FAUCET_PROMETHEUS_ADDR=127.0.0.1',
  `FAUCET_PROMETHEUS_PORT=${METRICS_PORT}`,
];
/** The log level is os-ken's, which would otherwise log each request for the metrics. Faucet has its own. */
const FLAGS = ['--ofp-listen-host=127.0.0.1', '--ofp-tcp-listen-port=6653', '--default-log-level=30'];

/** Faucet, run inside the lab. Its metrics tell when it has caught up with the network. */
export function makeFaucetEndpoint(
  { config, ready }: FaucetController & ControllerSettings,
  { sandbox, agent, cwd, faucet: prepared }: ControllerContext,
): Endpoint {
  if (!prepared) throw new LabError("Faucet's config has not been checked");
  const { python, bin } = prepared.environment;
  const program = makeProgramEndpoint(sandbox, {
    description: `${FAUCET_PACKAGES.title} (${config})`,
    command: ['env', ...SETTINGS, python, '-Iu', '-Wignore', join(bin, 'osken-manager'), ...FLAGS, 'faucet.faucet'],
    cwd,
    awaitedText: ready.log,
  });
  symlinkSync(resolve(config), sandbox.reach(CONFIG_LINK));
  let forwarding: Promise<void> | undefined;
  return {
    ...program,
    async awaitNetwork(liveSwitches, liveLinks) {
      forwarding ??= agent('forward', METRICS_SOCKET, { port: METRICS_PORT });
      await forwarding;
      const timeoutMs = ready.withinMs;
      let unfinished: string | undefined;
      const isDone = async () => {
        const signal = AbortSignal.any([sandbox.signal, AbortSignal.timeout(timeoutMs)]);
        unfinished = await readMetrics(sandbox.reach(METRICS_SOCKET), signal).then(
          (metrics) => findUnfinished(metrics, prepared, liveSwitches, liveLinks),
          (error) => `does not serve its metrics (${messageOf(error)})`,
        );
        return unfinished === undefined;
      };
      if (!(await pollUntil(isDone, { timeoutMs, signal: sandbox.signal }))) {
        const fix = 'see logs/controller.log, or raise "ready.within" if its timers are this slow';
        throw new LabError(`after ${timeoutMs / 1000} s, Faucet ${unfinished}; ${fix}`);
      }
      // Faucet sets a metric before it sends the rules that go with it.
      await agent('awaitQuietRules', timeoutMs);
    },
  };
}
