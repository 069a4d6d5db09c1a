import { APP_PORTS, encodeActions } from './actions.ts';
import type { AppAction, AppMatch, AppRule } from './app-rule.ts';
import { encodeMatch, fillPrerequisites } from './match.ts';
import { OpenFlowError } from './openflow-error.ts';
import { readPacketFields } from './packet-fields.ts';
import { HEADER_BYTES, HELLO_FAILED, HELLO_VERSION_BITMAP, MESSAGE_TYPE, MULTIPART, VERSION } from './protocol.ts';
import { checkInteger, checkKeys, pack, refuse } from './values.ts';
import { writeMessage } from './wire.ts';

/** What the built-in controller sends. */
export type ControllerMessage =
  | { type: 'hello' | 'features-request' | 'set-config' | 'port-desc-request' | 'barrier-request' }
  | { type: 'hello-failed'; reason: string }
  | { type: 'echo-reply'; data: Uint8Array }
  | { type: 'add-rule'; cookie: bigint; rule: AppRule }
  | { type: 'delete-rules'; cookie: bigint; match: AppMatch }
  | { type: 'packet-out'; inPort?: number; actions: AppAction[]; data: Uint8Array };

const MAX_MESSAGE_BYTES = 0xffff;
const NONE = 0xffffffff;
const FLOW_MOD = { add: 0, delete: 3 } as const;
const APPLY_ACTIONS = 4;

/** Writes OpenFlow 1.3. Throws `OpenFlowError`, with the fix, on a rule or an action that it cannot carry. */
export function encodeMessage(message: ControllerMessage, xid: number): Buffer {
  const [type, ...body] = encodeBody(message);
  const length = body.reduce((sum, part) => sum + part.length, HEADER_BYTES);
  if (length > MAX_MESSAGE_BYTES) {
    throw new OpenFlowError(`this ${message.type} has ${length} bytes; OpenFlow allows ${MAX_MESSAGE_BYTES}`);
  }
  return writeMessage(VERSION['1.3'], type, xid, ...body);
}

type Body = [type: number, ...parts: Uint8Array[]];

function encodeBody(message: ControllerMessage): Body {
  switch (message.type) {
    case 'hello':
      return [MESSAGE_TYPE.hello, pack([2, HELLO_VERSION_BITMAP], [2, 8], [4, 1 << VERSION['1.3']])];
    case 'hello-failed':
      return [MESSAGE_TYPE.error, pack([2, HELLO_FAILED], [2, 0]), Buffer.from(message.reason)];
    case 'echo-reply':
      return [MESSAGE_TYPE.echoReply, message.data];
    case 'features-request':
      return [MESSAGE_TYPE.featuresRequest];
    case 'set-config':
      // Fragments are handled normally, and packets come whole.
      return [MESSAGE_TYPE.setConfig, pack([2, 0], [2, 0xffff])];
    case 'port-desc-request':
      return [MESSAGE_TYPE.multipartRequest, pack([2, MULTIPART.portDesc], [6, 0])];
    case 'barrier-request':
      return [MESSAGE_TYPE.barrierRequest];
    case 'add-rule':
      return encodeAddRule(message.cookie, message.rule);
    case 'delete-rules':
      return [MESSAGE_TYPE.flowMod, encodeFlowMod('delete', message.cookie, {}), encodeMatch(message.match)];
    case 'packet-out':
      return encodePacketOut(message.data, message.actions, message.inPort);
  }
}

function encodeAddRule(cookie: bigint, rule: AppRule): Body {
  checkKeys('a rule', rule, ['priority', 'match', 'actions', 'idleTimeout', 'hardTimeout']);
  const { match = {} } = rule;
  const head = [encodeFlowMod('add', cookie, rule), encodeMatch(match)];
  const actions = encodeActions(rule.actions, fillPrerequisites(match));
  const instruction = actions.length > 0 ? [pack([2, APPLY_ACTIONS], [2, 8 + actions.length], [4, 0]), actions] : [];
  return [MESSAGE_TYPE.flowMod, ...head, ...instruction];
}

function encodeFlowMod(command: keyof typeof FLOW_MOD, cookie: bigint, rule: Partial<AppRule>): Buffer {
  const { priority = 0x8000, idleTimeout = 0, hardTimeout = 0 } = rule;
  const cookieMask = command === 'delete' ? 0xffffffffffffffffn : 0n;
  const table = 0;
  return Buffer.concat([
    pack([8, cookie], [8, cookieMask], [1, table], [1, FLOW_MOD[command]]),
    pack([2, checkInteger('idleTimeout', idleTimeout, 0xffff)], [2, checkInteger('hardTimeout', hardTimeout, 0xffff)]),
    pack([2, checkInteger('priority', priority, 0xffff)]),
    // No buffer, any output port, any group, no flags.
    pack([4, NONE], [4, NONE], [4, NONE], [4, 0]),
  ]);
}

function encodePacketOut(data: Uint8Array, actions: AppAction[], inPort = APP_PORTS.controller): Body {
  if (!(data instanceof Uint8Array)) throw refuse('a frame', 'a Uint8Array or a Buffer', data);
  const encoded = encodeActions(actions, readPacketFields(data));
  return [MESSAGE_TYPE.packetOut, pack([4, NONE], [4, inPort], [2, encoded.length], [6, 0]), encoded, data];
}
