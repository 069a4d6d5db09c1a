import { LabError } from '../lab-error.ts';
import { DRIVER_NAMES, type Driver } from './driver.ts';
import { findMininet } from './mininet.ts';

const DRIVERS = {
  mininet: { find: findMininet, fix: 'sudo apt-get install mininet, or name a Python that has it in FLOWTREE_PYTHON' },
} satisfies Record<(typeof DRIVER_NAMES)[number], { find(): Promise<Driver | undefined>; fix: string }>;

export type DriverChoice = keyof typeof DRIVERS | 'auto';

export async function chooseDriver(choice: DriverChoice): Promise<Driver> {
  if (process.platform !== 'linux') throw new LabError('a lab needs Linux; run flowtree in a Linux virtual machine');
  const candidates = choice === 'auto' ? DRIVER_NAMES.map((name) => DRIVERS[name]) : [DRIVERS[choice]];
  for (const { find } of candidates) {
    const driver = await find();
    if (driver) return driver;
  }
  const cause = choice === 'auto' ? 'no driver is installed' : `${choice} is not installed`;
  throw new LabError(`${cause}; ${candidates.at(-1)?.fix}`);
}
