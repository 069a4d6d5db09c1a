import { OpenFlowError } from './openflow-error.ts';
import { ACTION, MESSAGE_TYPE, RESERVED_PORT, VERSION } from './protocol.ts';
import { alignTo8, read, readActions, readHeader, slice } from './wire.ts';

const ACTIONS_AT_10 = 72;
const MATCH_AT = 48;
/** The instructions goto-table, write-metadata and clear-actions, and the two that hold actions. */
const BARE_INSTRUCTIONS = [1, 2, 5];
const ACTION_INSTRUCTIONS = [3, 4];

/**
 * Whether a message is a standard flow-mod whose rule cannot keep state. One with a meter, NORMAL or any extension, such
 * as `learn` or `ct`, may.
 */
export function isPlainFlowMod(message: Buffer): boolean {
  try {
    const { version, type } = readHeader(message);
    if (type !== MESSAGE_TYPE.flowMod) return false;
    if (version === VERSION['1.0']) return arePlain(message.subarray(ACTIONS_AT_10), version);
    for (let at = MATCH_AT + alignTo8(read(message, MATCH_AT + 2, 2)); at < message.length; ) {
      const [kind, length] = [read(message, at, 2), read(message, at + 2, 2)];
      const body = slice(message, at + 8, length - 8);
      if (!(ACTION_INSTRUCTIONS.includes(kind) ? arePlain(body, version) : BARE_INSTRUCTIONS.includes(kind)))
        return false;
      at += length;
    }
    return true;
  } catch (error) {
    if (error instanceof OpenFlowError) return false;
    throw error;
  }
}

function arePlain(actions: Buffer, version: number): boolean {
  return [...readActions(actions, version)].every(
    ({ type, port }) => type !== ACTION.experimenter && type !== ACTION.meter && port !== RESERVED_PORT.normal,
  );
}
