import type Docker from 'dockerode';
import { pollUntil } from '../sandbox/wait.ts';

export const LAB_LABEL = 'flowtree.lab';
const SWEEP_TIMEOUT_MS = 120_000;
/** The engine finishes making a container even when its client has died. */
const LATECOMER_MS = 3000;

/** Removes the containers that carry this lab's label, and no others. Returns whether all are gone. */
export function sweep(docker: Docker, labId: string, mayHaveLatecomers: boolean): Promise<boolean> {
  const endMs = performance.now() + (mayHaveLatecomers ? LATECOMER_MS : 0);
  const areGone = async () => {
    const found = await docker.listContainers({ all: true, filters: { label: [`${LAB_LABEL}=${labId}`] } });
    // A container that is still being made or removed refuses, and is tried again on the next pass.
    await Promise.allSettled(found.map(({ Id }) => docker.getContainer(Id).remove({ force: true, v: true })));
    return found.length === 0 && performance.now() >= endMs;
  };
  return pollUntil(areGone, { timeoutMs: SWEEP_TIMEOUT_MS });
}
