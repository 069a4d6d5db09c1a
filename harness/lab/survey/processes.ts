import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

/** A process that stands for one of Mininet's nodes: its last argument is `mininet:NAME`. */
export interface NodeProcess {
  name: string;
  pid: number;
  parent: number;
  /** Its network namespace, as `net:[4026531840]`. */
  namespace: string;
}

/** Lists the nodes' processes in a /proc. Those that end meanwhile, or that this user may not inspect, are left out. */
export function listNodeProcesses(proc: string): NodeProcess[] {
  return listPids(proc).flatMap((pid) => {
    const name = /^mininet:(.+)$/.exec(readArguments(proc, pid).at(-1) ?? '')?.[1];
    if (name === undefined) return [];
    const namespace = readNamespace(proc, pid, 'net');
    const parent = Number(/^PPid:\s*(\d+)/m.exec(readOwnFile(proc, pid, 'status'))?.[1]);
    return namespace && parent >= 0 ? [{ name, pid, parent, namespace }] : [];
  });
}

function listPids(proc: string): number[] {
  return readdirSync(proc).map(Number).filter(Number.isInteger);
}

export function readArguments(proc: string, pid: number): string[] {
  return readOwnFile(proc, pid, 'cmdline').split('\0').filter(Boolean);
}

/** Empty if the process has ended, or is another user's. */
export function readOwnFile(proc: string, pid: number, name: string): string {
  try {
    return readFileSync(`${proc}/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}

export function readNamespace(proc: string, pid: number | 'self', kind: 'net' | 'pid'): string | undefined {
  try {
    return readlinkSync(`${proc}/${pid}/ns/${kind}`);
  } catch {
    return undefined;
  }
}
