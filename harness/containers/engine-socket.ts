import { realpathSync } from 'node:fs';
import { MACHINE_PROC } from '../sandbox/layout.ts';

/** Call once the engine has answered. Gives nothing for one that is reached over the network, which a lab lacks. */
export function findEngineSocket(): string | undefined {
  const address = process.env.DOCKER_HOST || 'unix://';
  if (!address.startsWith('unix://')) return undefined;
  return realpathSync(address.slice('unix://'.length) || '/var/run/docker.sock');
}

/** Gives DOCKER_HOST for a program in the lab. That has its own /run, so it goes through this process's view of the files. */
export function reachEngineFromLab(): string | undefined {
  const socket = findEngineSocket();
  return socket && `unix://${MACHINE_PROC}/${process.pid}/root${socket}`;
}
