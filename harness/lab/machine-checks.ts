import { closeSync, openSync } from 'node:fs';
import { createRequire } from 'node:module';
import { release, tmpdir } from 'node:os';
import { describeFileError } from '../input/disk-files.ts';
import { LabError, messageOf } from '../sandbox/lab-error.ts';
import { isInstalled } from '../sandbox/programs.ts';
import { Sandbox } from '../sandbox/sandbox.ts';
import { withDeadline } from '../sandbox/wait.ts';
import { DRIVERS } from './drivers/choose.ts';

export interface Finding extends Pick<Check, 'name' | 'fix' | 'isOptional'> {
  ok: boolean;
  detail: string;
}

interface Check {
  name: string;
  /** Returns what was found, or throws what is lacking. */
  examine(): string | Promise<string>;
  fix: string;
  /** A lab runs without it. */
  isOptional?: boolean;
}

const ENGINE_TIMEOUT_MS = 5000;

const install = (packages: string) => `sudo apt-get install ${packages}`;

const CHECKS: Check[] = [
  { name: 'Linux', examine: examineKernel, fix: 'use Linux 5.6 or later; a virtual machine will do' },
  { name: 'Node', examine: () => requireVersion(process.versions.node, '20.11'), fix: 'install Node 20.11 or later' },
  { name: 'util-linux', examine: () => requirePrograms('unshare', 'nsenter'), fix: install('util-linux') },
  { name: 'namespaces', examine: examineNamespaces, fix: 'run flowtree with sudo, or in a --privileged container' },
  {
    name: '/dev/net/tun',
    examine: examineTun,
    fix: 'sudo modprobe tun && sudo chmod 666 /dev/net/tun, or run flowtree with sudo',
  },
  {
    name: 'Open vSwitch',
    examine: () =>
      requirePrograms('ovsdb-tool', 'ovsdb-server', 'ovs-vswitchd', 'ovs-vsctl', 'ovs-ofctl', 'ovs-appctl'),
    fix: install('openvswitch-switch'),
  },
  { name: 'iproute2', examine: () => requirePrograms('ip'), fix: DRIVERS.direct.fix },
  {
    name: 'ping',
    examine: () => requirePrograms('ping'),
    fix: `${install('iputils-ping')} (for scripts and commands that run it)`,
    isOptional: true,
  },
  {
    name: 'Mininet',
    examine: () => requireImport(DRIVERS.mininet.find),
    fix: `${DRIVERS.mininet.fix} (for .py topologies and the mininet driver)`,
    isOptional: true,
  },
  { name: 'koffi', examine: () => requireModule('koffi'), fix: 'npm install, where flowtree is installed' },
  {
    name: 'cap',
    examine: () => requireModule('cap'),
    fix: `${install('libpcap-dev make g++')}, then npm install && npm rebuild cap, where flowtree is installed (probes also work without it)`,
    isOptional: true,
  },
  {
    name: 'Docker engine',
    examine: examineEngine,
    fix: `${install('docker.io')}, or start it, or set DOCKER_HOST; and run flowtree with sudo (for containers)`,
    isOptional: true,
  },
  {
    name: 'Containernet',
    examine: () => requireImport(DRIVERS.containernet.find),
    fix: `${DRIVERS.containernet.fix} (for the containernet driver alone)`,
    isOptional: true,
  },
];

/** Adds what the machine lacks to the error of a failed boot. An optional part that was needed reports its own lack. */
export async function explainFailedBoot(error: LabError): Promise<LabError> {
  const findings = await examineMachine(CHECKS.filter(({ isOptional }) => !isOptional));
  // The first is enough, since later checks can fail because of it: without unshare there are no namespaces.
  const lack = findings.find(({ ok }) => !ok);
  if (!lack) return error;
  const lines = [`this machine cannot run a lab: ${lack.name}: ${lack.detail}`, `fix: ${lack.fix}`];
  return new LabError([...lines, `the boot ended with: ${error.message}`].join('\n  '), { cause: error });
}

export function examineMachine(checks = CHECKS): Promise<Finding[]> {
  return Promise.all(
    checks.map(async ({ examine, ...check }) => {
      try {
        return { ...check, ok: true, detail: await examine() };
      } catch (error) {
        return { ...check, ok: false, detail: messageOf(error).split('\n')[0] ?? '' };
      }
    }),
  );
}

function examineKernel(): string {
  if (process.platform !== 'linux') throw new Error(`this is ${process.platform}`);
  return requireVersion(release(), '5.6');
}

function requireVersion(version: string, oldest: string): string {
  if (version.localeCompare(oldest, 'en', { numeric: true }) < 0) throw new Error(`${version} is too old`);
  return version;
}

function requirePrograms(...names: string[]): string {
  const missing = names.filter((name) => !isInstalled(name));
  if (missing.length > 0) throw new Error(`not found: ${missing.join(', ')}`);
  return names.join(', ');
}

/** Starts an empty sandbox, because no single setting tells whether a system allows namespaces. */
async function examineNamespaces(): Promise<string> {
  const sandbox = await Sandbox.open(tmpdir());
  try {
    await sandbox.run(['true']);
  } finally {
    await sandbox.close();
  }
  return 'this user can make and enter them';
}

/** Open vSwitch's userspace datapath makes a tap device for each bridge. */
function examineTun(): string {
  try {
    closeSync(openSync('/dev/net/tun', 'r+'));
    return 'this user can open it';
  } catch (error) {
    throw new Error(describeFileError(error));
  }
}

async function examineEngine(): Promise<string> {
  const { default: Docker } = await import('dockerode');
  const answer = new Docker({ timeout: ENGINE_TIMEOUT_MS }).version();
  const { Version } = await withDeadline('an answer', answer, ENGINE_TIMEOUT_MS);
  if (process.getuid?.() !== 0) throw new Error('it answers, but only root can wire a container into a lab');
  return Version;
}

async function requireImport(findDriver: () => Promise<unknown>): Promise<string> {
  if (await findDriver()) return 'Python can import it';
  throw new Error(`${process.env.FLOWTREE_PYTHON || 'python3'} cannot import it`);
}

function requireModule(name: string): string {
  createRequire(import.meta.url)(name);
  return 'loads';
}
