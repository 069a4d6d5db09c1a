import { realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { execa } from 'execa';
import type { ContainerSpec } from '../../lib/scenario/container/container.ts';

const SLEEP = '/bin/sleep';
const FOLDER = '/.flowtree';

/** Keeps up a container that has no shell, by mounting this machine's `sleep` and its libraries in it. */
export async function lendSleep(): Promise<Required<Pick<ContainerSpec, 'command' | 'volumes'>>> {
  // ldd fails on a static program, which needs no library.
  const { stdout } = await execa('ldd', [SLEEP], { reject: false });
  const libraries = stdout?.match(/\/\S+(?= \(0x)/g) ?? [];
  const loader = libraries.find((path) => /^ld[-.\d]/.test(basename(path)));
  const inside = (path: string) => `${FOLDER}/${basename(path)}`;
  return {
    command: [...(loader ? [inside(loader), '--library-path', FOLDER] : []), inside(SLEEP), `${2 ** 31 - 1}`],
    volumes: [...new Set([SLEEP, ...libraries])].map((path) => ({
      source: realpathSync(path),
      target: inside(path),
      readOnly: true,
    })),
  };
}
