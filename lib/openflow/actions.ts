import type { AppAction, AppMatch } from './app-rule.ts';
import { encodeFields } from './match.ts';
import { OpenFlowError } from './openflow-error.ts';
import { ACTION, RESERVED_PORT, WIDE_PORT_OFFSET } from './protocol.ts';
import { checkInteger, checkKeys, pack, padTo8, refuse } from './values.ts';

export const APP_PORTS = {
  'in-port': WIDE_PORT_OFFSET + RESERVED_PORT.in_port,
  flood: WIDE_PORT_OFFSET + RESERVED_PORT.flood,
  controller: WIDE_PORT_OFFSET + RESERVED_PORT.controller,
};
const WHOLE_PACKET = 0xffff;
const SETTABLE = ['ethSrc', 'ethDst', 'vlanId', 'ipSrc', 'ipDst', 'srcPort', 'dstPort'];

/** `known` says which protocols the packet has: a rule's match, or a packet's own fields. */
export function encodeActions(actions: AppAction[], known: AppMatch): Buffer {
  if (!Array.isArray(actions)) throw refuse('actions', 'a list such as [{ output: 1 }], or [] to drop', actions);
  return Buffer.concat(
    actions.flatMap((action) => {
      checkKeys('an action', action, ['output', 'set']);
      if (Object.keys(action).length !== 1) throw refuse('an action', 'either { output } or { set }', action);
      return 'output' in action ? encodeOutput(action.output) : encodeSet(action.set, known);
    }),
  );
}

function encodeOutput(output: unknown): Buffer {
  const [, reserved] = Object.entries(APP_PORTS).find(([name]) => name === output) ?? [];
  if (reserved === undefined && typeof output !== 'number') {
    throw refuse('output', 'a port number, "flood", "controller" or "in-port"', output);
  }
  const port = reserved ?? checkInteger('output', output, 0xffffffff);
  return pack([2, ACTION.output], [2, 16], [4, port], [2, WHOLE_PACKET], [6, 0]);
}

function encodeSet(fields: AppMatch, known: AppMatch): Buffer[] {
  checkKeys('a set action', fields, SETTABLE);
  if (fields.vlanId !== undefined && known.vlanId === undefined) {
    throw new OpenFlowError('setting vlanId rewrites a tag, so it needs vlanId in the match');
  }
  const prefix = [fields.ipSrc, fields.ipDst].find((address) => String(address).includes('/'));
  if (prefix !== undefined) throw refuse('an address to set', 'one address with no prefix length', prefix);
  return encodeFields(fields, known).map((field) => {
    const action = padTo8(Buffer.concat([pack([2, ACTION.setField], [2, 0]), field]));
    action.writeUInt16BE(action.length, 2);
    return action;
  });
}
