import { existsSync } from 'node:fs';
import { LabError } from '../sandbox/lab-error.ts';
import { controllerSocket, type Layout, OVS_DIR } from '../sandbox/layout.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import { waitFor } from '../sandbox/wait.ts';

const DAEMON_FLAGS = ['--pidfile', '-vsyslog:off', '-vconsole:info'];
const START_TIMEOUT_MS = 60_000;
const BRIDGE_TIMEOUT_S = 600;

const PROTOCOLS = 'OpenFlow10,OpenFlow11,OpenFlow12,OpenFlow13,OpenFlow14,OpenFlow15';

const SETTINGS = [
  // The datapath cache is off: it is revalidated in the background, so a probe could follow a rule just removed.
  'other_config:flow-limit=0',
  'other_config:n-handler-threads=1',
  'other_config:n-revalidator-threads=1',
];

type Bridge = Layout['switches'][number];

/** ovs-vswitchd sleeps for 0.1 s at its first bridge, to time the processor. Given `first`, it does so at once. */
export async function startOpenVswitch(sandbox: Sandbox, first?: Bridge): Promise<void> {
  const commands = [['init'], ['set', 'Open_vSwitch', '.', ...SETTINGS], ...(first ? planBridge(first) : [])];
  const database = `${OVS_DIR}/conf.db`;
  await sandbox.run(['ovsdb-tool', 'create', database]);
  sandbox.launchVital('ovsdb-server', ['ovsdb-server', database, `--remote=punix:${OVS_DIR}/db.sock`, ...DAEMON_FLAGS]);
  // A client that comes too early backs off for a whole second.
  const answers = async () =>
    existsSync(sandbox.reach(`${OVS_DIR}/db.sock`)) &&
    (await sandbox.attempt(['ovs-vsctl', '--no-wait', ...joinCommands(commands)])).ok;
  await waitFor('ovsdb-server', answers, { timeoutMs: START_TIMEOUT_MS, signal: sandbox.signal });
  sandbox.launchVital('ovs-vswitchd', ['ovs-vswitchd', ...DAEMON_FLAGS]);
}

/** Makes every bridge in one transaction, on the userspace datapath, which needs no kernel module. */
export async function addBridges(sandbox: Sandbox, { switches, ports }: Layout, hasController: boolean): Promise<void> {
  const commands = [
    ...switches.flatMap(planBridge),
    ...switches
      .filter(({ standalone }) => hasController && !standalone)
      .flatMap(({ id }) => [
        [
          `--id=@${id}`,
          'create',
          'Controller',
          `target="punix:${controllerSocket(id)}"`,
          'type=primary',
          'inactivity_probe=0',
        ],
        ['set', 'Bridge', id, `controller=@${id}`],
      ]),
    ...ports.flatMap(({ id, device, port }) => [
      ['add-port', id, device],
      ['set', 'Interface', device, `ofport_request=${port}`],
    ]),
  ];
  if (commands.length === 0) return;
  const words = joinCommands(commands);
  const { ok, stderr } = await sandbox.attempt(['ovs-vsctl', `--timeout=${BRIDGE_TIMEOUT_S}`, ...words]);
  // ovs-vsctl reports a port that ovs-vswitchd could not open, and still exits with 0.
  if (!ok || stderr.includes('Error detected')) {
    throw new LabError(`Open vSwitch could not make the bridges (${stderr.split('\n')[0]})`);
  }
}

function planBridge({ id, dpid, standalone }: Bridge): string[][] {
  const settings = [
    'datapath_type=netdev',
    `fail_mode=${standalone ? 'standalone' : 'secure'}`,
    `protocols=${PROTOCOLS}`,
  ];
  return [
    ['--may-exist', 'add-br', id],
    ['set', 'Bridge', id, ...settings, `other_config:datapath-id=${dpid}`, 'other_config:disable-in-band=true'],
  ];
}

function joinCommands(commands: string[][]): string[] {
  return commands.flatMap((command) => ['--', ...command]);
}
