/** OpenFlow 1.3, on the wire. */
export const VERSION = 4;

export const MESSAGE_TYPE = {
  hello: 0,
  error: 1,
  echoRequest: 2,
  echoReply: 3,
  featuresRequest: 5,
  featuresReply: 6,
  setConfig: 9,
  packetIn: 10,
  flowRemoved: 11,
  portStatus: 12,
  packetOut: 13,
  flowMod: 14,
  multipartRequest: 18,
  multipartReply: 19,
  barrierRequest: 20,
  barrierReply: 21,
} as const;

export const RESERVED_PORT = { 'in-port': 0xfffffff8, flood: 0xfffffffb, controller: 0xfffffffd } as const;
export const MAX_PORT = 0xffffff00;
export const HELLO_VERSION_BITMAP = 1;
export const MULTIPART_PORT_DESC = 13;
export const OXM_BASIC = 0x8000;
