import { existsSync } from 'node:fs';
import { groupBy } from '../../../lib/input/collections.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import type { RunningNetwork } from '../../sandbox/sandbox.ts';
import { listNodeProcesses, readArguments, readNamespace, readOwnFile } from '../survey/processes.ts';

const PROC = '/proc';
const OVS_DIRS = ['/run/openvswitch', '/usr/local/var/run/openvswitch'];
const MAX_NAMES_SHOWN = 8;

/** Finds the Mininet or Containernet that is running. `wanted` is the process that started it, where there are several. */
export function findNetwork(wanted?: number): RunningNetwork {
  if (process.getuid?.() !== 0) throw new LabError('a running network belongs to root, so run flowtree with sudo');
  const nodes = listNodeProcesses(PROC);
  const pids = new Set(nodes.map(({ pid }) => pid));
  // A node's subshell has the node's arguments, and a container's shell is a child of Docker, in another namespace.
  const networks = [...groupBy(nodes, ({ parent }) => parent)].filter(
    ([owner, own]) =>
      !pids.has(owner) &&
      own.some(({ namespace }) => namespace === readNamespace(PROC, owner, 'net')) &&
      !isInOtherLab(owner),
  );
  const [found, another] = networks.filter(([owner]) => wanted === undefined || owner === wanted);
  if (found && !another) return { owner: found[0], ovsDir: findOvsDir(found[0]) };
  if (networks.length === 0) {
    throw new LabError('no Mininet or Containernet is running; start yours, and leave it at its prompt');
  }
  const lines = networks.map(([owner, own]) => {
    const names = own.slice(0, MAX_NAMES_SHOWN).map(({ name }) => name);
    const command = readArguments(PROC, owner).join(' ').replace(/\s+/g, ' ').slice(0, 80);
    return `  ${owner}  ${command}  (${names.join(' ')}${own.length > names.length ? ' …' : ''})`;
  });
  const cause = found ? 'several networks are running' : `process ${wanted} runs no network`;
  const question = `${cause}; which do you mean? Give its number, as "--network N", or in a scenario as "attach: N"`;
  throw new LabError([question, ...lines].join('\n'));
}

/** A sealed lab is known by the name of its /run. */
function isInOtherLab(pid: number): boolean {
  const isSealed = /^flowtree \/run tmpfs /m.test(readOwnFile(PROC, pid, 'mounts'));
  return isSealed && readNamespace(PROC, pid, 'pid') !== readNamespace(PROC, 'self', 'pid');
}

function findOvsDir(owner: number): string {
  const set = /(?:^|\0)OVS_RUNDIR=(\/[^\0]*)/.exec(readOwnFile(PROC, owner, 'environ'))?.[1];
  // /var/run is an absolute link, which would be followed in the reader's root and not the owner's.
  if (set) return set.replace(/^\/var\/run\b/, '/run');
  return OVS_DIRS.find((folder) => existsSync(`${PROC}/${owner}/root${folder}/db.sock`)) ?? '/run/openvswitch';
}
