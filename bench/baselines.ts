import { fileURLToPath } from 'node:url';
import { $ } from 'zx';
import { Engine } from '../harness/containers/engine.ts';
import { HostContainers } from '../harness/containers/host-containers.ts';
import { loadScenarios } from '../harness/input/load-scenarios.ts';
import { findDrivers } from '../harness/lab/drivers/choose.ts';
import { findPython } from '../harness/lab/drivers/python.ts';
import { addBridges, startOpenVswitch } from '../harness/lab/open-vswitch.ts';
import { Tables } from '../harness/lab/tables.ts';
import { nodeCommand } from '../harness/sandbox/calls.ts';
import { planLayout } from '../harness/sandbox/layout.ts';
import { Sandbox } from '../harness/sandbox/sandbox.ts';
import { scratch } from './measure.ts';

/** Seconds for Node to start and end, run as the command is. */
export async function timeEmptyNode(): Promise<number> {
  const startMs = performance.now();
  await $`exec ${process.execPath} -e 0`;
  return (performance.now() - startMs) / 1000;
}

/** Seconds for stock Mininet's build, start and stop, or for its `pingAll` alone. */
export function timeStockMininet(size: number, what: 'lifecycle' | 'pingall'): Promise<number> {
  return withStockSwitches(async (sandbox) => {
    const program = fileURLToPath(new URL('time_mininet.py', import.meta.url));
    return Number(await sandbox.run([(await findPython('mininet')) ?? 'python3', program, String(size), what]));
  });
}

/** Seconds for stock Mininet's whole test of a controller on a tree: Python's start, build, `pingAll` and stop. */
export function timeMininetApp(fanout: number, controller: string[]): Promise<number> {
  return withStockSwitches(async (sandbox) => {
    const program = fileURLToPath(new URL('time_mininet_app.py', import.meta.url));
    const python = (await findPython('mininet')) ?? 'python3';
    const startMs = performance.now();
    await sandbox.run([python, program, String(fanout), ...controller]);
    return (performance.now() - startMs) / 1000;
  });
}

/** Seconds for `count` probes between all pairs of a scenario's chain, with nothing but sending and observing. */
export function timeBareLoop(file: string, count: number): Promise<number> {
  return withStockSwitches(async (sandbox) => {
    const [scenario] = loadScenarios([file]);
    if (scenario === undefined) throw new Error(`${file} holds no scenario`);
    const layout = planLayout(scenario.topology);
    const [driver] = await findDrivers('direct');
    const namespaces = await driver.wire(
      sandbox,
      layout,
      await HostContainers.plan(new Engine(sandbox, () => {}), layout, new Map()),
    );
    await sandbox.run(['ip', '-batch', '-'], layout.ports.map(({ device }) => `link set ${device} up\n`).join(''));
    await addBridges(sandbox, layout, false);
    await new Tables(sandbox, layout.switches).addRules(scenario.rules);
    return Number(
      await sandbox.run(nodeCommand('bare-loop', import.meta.url), JSON.stringify({ layout, namespaces, count })),
    );
  });
}

/** A baseline keeps Open vSwitch's datapath cache, which flowtree turns off. */
async function withStockSwitches<T>(work: (sandbox: Sandbox) => Promise<T>): Promise<T> {
  const sandbox = await Sandbox.open(scratch);
  try {
    await startOpenVswitch(sandbox);
    await sandbox.run(['ovs-vsctl', 'remove', 'Open_vSwitch', '.', 'other_config', 'flow-limit']);
    return await work(sandbox);
  } finally {
    await sandbox.close();
  }
}
