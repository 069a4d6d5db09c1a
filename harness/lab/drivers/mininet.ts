import type { Driver } from './driver.ts';
import { findPython, runWire } from './python.ts';

export async function findMininet(): Promise<Driver | undefined> {
  const python = await findPython('mininet', 'containernet');
  if (python === undefined) return undefined;
  return {
    name: 'mininet',
    async wire(sandbox, layout, containers) {
      const adopted = await containers.start();
      return { ...(await runWire(sandbox, layout, { name: 'mininet', python, input: { adopted } })), ...adopted };
    },
  };
}
