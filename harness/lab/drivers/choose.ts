import type { HostContainers } from '../../containers/host-containers.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import { findContainernet } from './containernet.ts';
import { findDirect } from './direct.ts';
import { DRIVER_NAMES, type Driver } from './driver.ts';
import { findMininet } from './mininet.ts';

export const DRIVERS = {
  containernet: {
    find: findContainernet,
    fix: 'put a checkout on PYTHONPATH and sudo apt-get install python3-docker python3-iptables, or name its Python in FLOWTREE_PYTHON',
  },
  mininet: { find: findMininet, fix: 'sudo apt-get install mininet, or name a Python that has it in FLOWTREE_PYTHON' },
  direct: { find: findDirect, fix: 'sudo apt-get install iproute2' },
} satisfies Record<(typeof DRIVER_NAMES)[number], { find(): Promise<Driver | undefined>; fix: string }>;

export type DriverChoice = keyof typeof DRIVERS | 'auto';

/** The installed drivers that the choice allows, best first. */
export async function findDrivers(choice: DriverChoice): Promise<[Driver, ...Driver[]]> {
  if (process.platform !== 'linux') throw new LabError('a lab needs Linux; run flowtree in a Linux virtual machine');
  const candidates = choice === 'auto' ? DRIVER_NAMES.map((name) => DRIVERS[name]) : [DRIVERS[choice]];
  const found = await Promise.all(candidates.map(({ find }) => find()));
  const [first, ...others] = found.filter((driver) => driver !== undefined);
  if (first) return [first, ...others];
  const cause = choice === 'auto' ? 'no driver is installed' : `${choice} is not installed`;
  throw new LabError(`${cause}; ${candidates.at(-1)?.fix}`);
}

/** Returns the first driver that can run these containers, and adds a warning if it skips one. */
export async function chooseDriver(drivers: Driver[], containers: HostContainers, warnings: string[]): Promise<Driver> {
  let obstacle: string | undefined;
  for (const driver of drivers) {
    if (obstacle) warnings.push(`falling back to the ${driver.name} driver: ${obstacle}`);
    obstacle = await driver.findObstacle?.(containers);
    if (obstacle === undefined) return driver;
  }
  throw new LabError(`${obstacle}, or use --driver mininet`);
}
