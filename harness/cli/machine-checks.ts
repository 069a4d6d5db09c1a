import { closeSync, openSync } from 'node:fs';
import { createRequire } from 'node:module';
import { release, tmpdir } from 'node:os';
import { describeFileError } from '../input/disk-files.ts';
import { findMininet } from '../lab/drivers/mininet.ts';
import { messageOf } from '../lab/lab-error.ts';
import { isInstalled } from '../lab/programs.ts';
import { Sandbox } from '../lab/sandbox.ts';

export interface Finding {
  name: string;
  ok: boolean;
  detail: string;
  fix: string;
}

interface Check {
  name: string;
  /** Returns what was found, or throws what is lacking. */
  examine(): string | Promise<string>;
  fix: string;
}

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
  { name: 'iproute2', examine: () => requirePrograms('ip'), fix: install('iproute2') },
  { name: 'ping', examine: () => requirePrograms('ping'), fix: install('iputils-ping') },
  {
    name: 'Mininet',
    examine: examineMininet,
    fix: `${install('mininet')}, or name a Python that has it in FLOWTREE_PYTHON`,
  },
  { name: 'koffi', examine: () => requireModule('koffi'), fix: 'npm install, where flowtree is installed' },
  {
    name: 'cap',
    examine: () => requireModule('cap'),
    fix: `${install('libpcap-dev make g++')}, then npm install && npm rebuild cap, where flowtree is installed`,
  },
];

export function examineMachine(): Promise<Finding[]> {
  return Promise.all(
    CHECKS.map(async ({ name, examine, fix }) => {
      try {
        return { name, ok: true, detail: await examine(), fix };
      } catch (error) {
        return { name, ok: false, detail: messageOf(error).split('\n')[0] ?? '', fix };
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

/** Makes an empty lab: no single setting tells whether a system allows it. */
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

async function examineMininet(): Promise<string> {
  if (await findMininet()) return 'Python can import it';
  throw new Error(`${process.env.FLOWTREE_PYTHON || 'python3'} cannot import it`);
}

function requireModule(name: string): string {
  createRequire(import.meta.url)(name);
  return 'loads';
}
