import type { ControllerMessage } from '../../../lib/openflow/encode.ts';
import { readPacketFields } from '../../../lib/openflow/packet-fields.ts';
import type { Packet, Switch } from './app.ts';

/** "flowtree" in ASCII. It tells the app's rules from the scenario's. */
const COOKIE = 0x666c6f7774726565n;

type Send = (message: ControllerMessage) => void;

export function createSwitch(dpid: bigint, livePorts: ReadonlySet<number>, send: Send): Switch {
  return {
    dpid,
    get ports() {
      return [...livePorts].sort((a, b) => a - b);
    },
    addRule: (rule) => send({ type: 'add-rule', cookie: COOKIE, rule }),
    deleteRules: (match = {}) => send({ type: 'delete-rules', cookie: COOKIE, match }),
    send: (data, actions) => send({ type: 'packet-out', actions, data }),
  };
}

export function createPacket(sw: Switch, inPort: number, data: Uint8Array, send: Send): Packet {
  const forward: Packet['forward'] = (to) => {
    send({ type: 'packet-out', inPort, actions: Array.isArray(to) ? to : [{ output: to }], data });
  };
  return { ...readPacketFields(data), switch: sw, inPort, data, forward, flood: () => forward([{ output: 'flood' }]) };
}
