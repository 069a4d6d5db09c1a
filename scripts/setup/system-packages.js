import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { runProgram } from './run-program.js';

/** Each Debian package, with a file that shows it is there, however it was installed. */
const PACKAGES = {
  run: {
    mininet: 'mnexec',
    'openvswitch-switch': 'ovs-vswitchd',
    iproute2: 'ip',
    'iputils-ping': 'ping',
    'util-linux': 'nsenter',
    'libpcap-dev': 'pcap.h',
    make: 'make',
    'g++': 'g++',
  },
  tests: {
    tcpdump: 'tcpdump',
    parallel: 'env_parallel',
    iptables: 'iptables',
    frr: '/usr/lib/frr/ospfd',
    tshark: 'tshark',
    'python3-venv': '/usr/share/doc/python3-venv',
    // One of Faucet's packages is compiled as it is installed.
    'python3-dev': '/usr/share/doc/python3-dev',
    'python3-os-ken': 'osken-manager',
    'openvswitch-testcontroller': 'ovs-testcontroller',
    chromium: 'chromium',
    graphviz: 'dot',
    'fonts-dejavu-core': '/usr/share/fonts/truetype/dejavu/DejaVuSansMono.ttf',
    mypy: 'mypy',
    flake8: 'flake8',
    procps: 'ps',
    'docker.io': 'dockerd',
    'docker-registry': 'docker-registry',
    mmdebstrap: 'mmdebstrap',
    'busybox-static': '/usr/share/doc/busybox-static',
    'python3-docker': '/usr/lib/python3/dist-packages/docker',
    'python3-iptables': '/usr/lib/python3/dist-packages/iptc',
    // Containernet imports distutils, which Python 3.12 dropped along with this package.
    ...(existsSync('/usr/lib/python3.11') && { 'python3-distutils': '/usr/lib/python3.11/distutils/core.py' }),
  },
};

const FOLDERS = [
  ...(process.env.PATH ?? '').split(delimiter),
  ...['/usr/local/sbin', '/usr/sbin', '/sbin', '/usr/local/include', '/usr/include'],
];

/** @param {(keyof typeof PACKAGES)[]} purposes */
export function installSystemPackages(purposes) {
  const missing = purposes
    .flatMap((purpose) => Object.entries(PACKAGES[purpose]))
    .filter(([, file]) => !isPresent(file))
    .map(([name]) => name);
  if (missing.length === 0) return;
  const names = missing.join(' ');
  const isRoot = process.getuid?.() === 0;
  if (!isPresent('apt-get')) {
    throw new Error(`there is no apt-get here; on Linux, install the equivalents of these Debian packages: ${names}`);
  }
  if (!isRoot && !isPresent('sudo')) throw new Error(`there is no sudo here; as root, run: apt-get install ${names}`);

  console.log(`Installing with apt-get: ${names}`);
  // With SYSTEMD_OFFLINE, systemctl ignores a package's request to start its service. Each lab runs its own daemons.
  const aptGet = [...(isRoot ? [] : ['sudo']), 'env', 'DEBIAN_FRONTEND=noninteractive', 'SYSTEMD_OFFLINE=1', 'apt-get'];
  try {
    runProgram([...aptGet, '-q', 'update'], 'trying the package lists that are here');
  } catch (error) {
    // One broken third-party source fails the update, yet rarely the installation.
    console.error(error instanceof Error ? error.message : error);
  }
  const flags = ['-qy', '--no-install-recommends', '-o', 'DPkg::Lock::Timeout=120'];
  runProgram([...aptGet, 'install', ...flags, ...missing], `install these yourself, then try again: ${names}`);
  for (const name of missing.filter((name) => name.startsWith('openvswitch-') || name.startsWith('docker'))) {
    const service = name.replace('.io', '');
    console.log(`flowtree's tests and plain labs do not use this service: sudo systemctl disable --now ${service}`);
  }
}

/** @param {string} file */
function isPresent(file) {
  return FOLDERS.some((folder) => existsSync(resolve(folder, file)));
}
