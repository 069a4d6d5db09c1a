import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import type { FoundBridge, FoundDevice } from '../../../lib/topology/findings.ts';
import { numberPorts } from '../../../lib/topology/survey.ts';
import { OVS_DIR } from '../../sandbox/layout.ts';
import { hasAddress } from './own-addresses.ts';

type Atom = string | number | ['uuid', string];
type Cell = Atom | ['set', Atom[]] | ['map', [string, string][]];

const TABLES = {
  Bridge: 'name,datapath_id,datapath_type,fail_mode,controller,protocols,ports',
  Port: '_uuid,interfaces',
  Interface: '_uuid,name,type,ofport,options',
  Controller: '_uuid,target',
};
const LOCAL_PORT = 65534;

/** Reads all of Open vSwitch's bridges with one command. `devices` are those of the switches' namespace. */
export function readOpenVswitch(devices: FoundDevice[]): FoundBridge[] {
  if (!existsSync(`${OVS_DIR}/db.sock`)) return [];
  const lists = Object.entries(TABLES).flatMap(([table, columns]) => ['--', `--columns=${columns}`, 'list', table]);
  const text = execFileSync('ovs-vsctl', ['--timeout=30', '--format=json', ...lists], { maxBuffer: 1 << 28 });
  const [bridges = [], ...others] = String(text)
    .trim()
    .split('\n')
    .map((line) => (JSON.parse(line) as { data: Cell[][] }).data);
  const rows = new Map(others.flat().map(([uuid, ...cells]) => [listValues(uuid)[0], cells]));
  const follow = (cell: Cell | undefined) => listValues(cell).map((uuid) => rows.get(uuid) ?? []);
  const keys = new Map(devices.map(({ name, key }) => [name, key]));
  return bridges.map(([name, dpid, datapath, failMode, controller, protocols, ports]) => {
    // Mininet gives each switch a target to listen on, which is for tools and not for a controller.
    const controllers = follow(controller)
      .map(([target]) => String(target))
      .filter((target) => !/^p(tcp|ssl):/.test(target));
    const interfaces = follow(ports).flatMap(([members]) => follow(members));
    return {
      name: String(name),
      dpid: listValues(dpid)[0] ?? '0'.repeat(16),
      datapath: String(datapath) || 'system',
      standalone: listValues(failMode)[0] !== 'secure' && controllers.length === 0,
      controllers,
      protocols: listValues(protocols),
      ports: interfaces.flatMap(([own, kind, ofport, options]) => {
        const [port, type] = [Number(listValues(ofport)[0]), kind === 'system' ? '' : String(kind)];
        const pairs = Array.isArray(options) && options[0] === 'map' ? options[1] : [];
        const device = type === '' ? keys.get(String(own)) : undefined;
        const found = { port, name: String(own), type, device, patchPeer: new Map(pairs).get('peer') };
        // Every bridge has a LOCAL port, which leads nowhere until it has an address.
        const isUnused = port === LOCAL_PORT && !hasAddress(devices.find((one) => one.name === own));
        return port >= 0 && !isUnused ? [found] : [];
      }),
    };
  });
}

export function listLinuxBridges(devices: FoundDevice[]): FoundBridge[] {
  return devices
    .filter(({ kind }) => kind === 'bridge')
    .map((bridge) => {
      const { name, key, index } = bridge;
      const members = devices.filter(({ master }) => master === key);
      const ports: FoundBridge['ports'] = numberPorts(members, 1).map(([port, one]) => ({
        port,
        name: one.name,
        type: '',
        device: one.key,
      }));
      if (hasAddress(bridge)) ports.push({ port: LOCAL_PORT, name, type: 'bridge' });
      // A Linux bridge has no dpid. This one is unlike any that Mininet gives.
      const dpid = `ffff${index.toString(16).padStart(12, '0')}`;
      return { name, dpid, datapath: 'linux', standalone: true, controllers: [], protocols: [], ports };
    });
}

/** OVSDB writes a set of one as the value itself. */
function listValues(cell: Cell | undefined): string[] {
  if (cell === undefined) return [];
  if (!Array.isArray(cell)) return [String(cell)];
  return cell[0] === 'set' ? cell[1].flatMap(listValues) : [String(cell[1])];
}
