import type { Controller, Switch } from '../app.ts';
import type { SwitchPort, Topology } from './topology.ts';

export const LLDP = 0x88cc;

/**
 * Keeps the topology's links current, with no timer. Each end of a link sends LLDP when it comes up, and the later
 * one is always heard, provided that an earlier `switch-up` handler has added the rule that sends LLDP here.
 */
export function discoverLinks(controller: Controller, topology: Topology, onChange: () => void): void {
  const switches = new Map<bigint, Switch>();
  const announce = (sw: Switch, port: number) => sw.send(buildLldp(sw.dpid, port), [{ output: port }]);

  controller.on('switch-up', (sw) => {
    switches.set(sw.dpid, sw);
    for (const port of sw.ports) announce(sw, port);
  });
  controller.on('port-up', announce);

  controller.on('switch-down', (sw) => {
    switches.delete(sw.dpid);
    topology.removeSwitch(sw);
    onChange();
  });
  controller.on('port-down', (sw, port) => {
    topology.removeLink({ switch: sw, port });
    onChange();
  });

  controller.on('packet-in', (packet) => {
    const origin = packet.ethType === LLDP ? readLldp(packet.data) : undefined;
    const sender = origin && switches.get(origin.dpid);
    if (!sender) return;
    const from = { switch: sender, port: origin.port };
    const to = { switch: packet.switch, port: packet.inPort };
    // The frame may have been under way while its link went down.
    if (isUp(from) && isUp(to) && topology.addLink(from, to)) onChange();
  });
}

function isUp(point: SwitchPort): boolean {
  return point.switch.ports.includes(point.port);
}

/** LLDP's Ethernet header: to the nearest-bridge multicast address, from a locally administered address. */
const ETHERNET = Buffer.from('0180c200000e02000000000188cc', 'hex');
const TLV = { end: 0, chassisId: 1, portId: 2, timeToLive: 3 } as const;
const LOCALLY_ASSIGNED = '\x07';
const MIN_FRAME_BYTES = 60;

function buildLldp(dpid: bigint, port: number): Buffer {
  const encodeTlv = (type: number, value: string) => Buffer.from([type << 1, value.length, ...Buffer.from(value)]);
  const frame = Buffer.concat([
    ETHERNET,
    encodeTlv(TLV.chassisId, `${LOCALLY_ASSIGNED}dpid:${dpid.toString(16).padStart(16, '0')}`),
    encodeTlv(TLV.portId, `${LOCALLY_ASSIGNED}${port.toString(16).padStart(8, '0')}`),
    encodeTlv(TLV.timeToLive, '\x00\x78'),
    encodeTlv(TLV.end, ''),
  ]);
  return Buffer.concat([frame], Math.max(frame.length, MIN_FRAME_BYTES));
}

/** Reads our own frames only: a host may run an LLDP agent too. */
function readLldp(frame: Uint8Array): { dpid: bigint; port: number } | undefined {
  const text = Buffer.from(frame.subarray(ETHERNET.length)).toString('latin1');
  const [, dpid, port] = /^.{3}dpid:([0-9a-f]{16}).{3}([0-9a-f]{8})/s.exec(text) ?? [];
  return dpid && port ? { dpid: BigInt(`0x${dpid}`), port: Number.parseInt(port, 16) } : undefined;
}
