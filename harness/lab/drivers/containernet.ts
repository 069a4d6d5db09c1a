import { reachEngineFromLab } from '../../containers/engine-socket.ts';
import type { HostContainers } from '../../containers/host-containers.ts';
import { MACHINE_PROC } from '../../sandbox/layout.ts';
import { isInstalled } from '../../sandbox/programs.ts';
import type { Driver } from './driver.ts';
import { findPython, runWire } from './python.ts';

export async function findContainernet(): Promise<Driver | undefined> {
  const python = await findPython('containernet');
  if (python === undefined) return undefined;
  return {
    name: 'containernet',
    findObstacle,
    async wire(sandbox, layout, containers) {
      const { engine, plans } = containers;
      const input = { containers: Object.fromEntries(plans), machineProc: MACHINE_PROC };
      const address = plans.size > 0 && reachEngineFromLab();
      const env = address ? { DOCKER_HOST: address, DOCKER_CONTEXT: '' } : undefined;
      engine.mayHaveLatecomers = true;
      const plain = await runWire(sandbox, layout, { name: 'containernet', python, input, env });
      engine.mayHaveLatecomers = false;
      return { ...plain, ...(await containers.adopt()) };
    },
  };
}

async function findObstacle({ engine, plans }: HostContainers): Promise<string | undefined> {
  if (plans.size === 0) return undefined;
  if (!isInstalled('docker')) return 'Containernet needs the docker command; install it';
  if (reachEngineFromLab() === undefined)
    return 'Containernet runs in the lab, which has no network; give DOCKER_HOST as unix://PATH';
  for (const image of new Set([...plans.values()].map(({ Image }) => Image))) {
    if (!(await engine.hasBash(image)))
      return `Containernet needs bash, which the image ${image} lacks; add bash to it`;
  }
  return undefined;
}
