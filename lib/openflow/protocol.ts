/** The first byte of a message. */
export const VERSION = { '1.0': 1, '1.1': 2, '1.2': 3, '1.3': 4, '1.4': 5, '1.5': 6 } as const;
export const HEADER_BYTES = 8;

/** The numbers of OpenFlow 1.3 and later. Up to `flowMod`, every version has the same. */
export const MESSAGE_TYPE = {
  hello: 0,
  error: 1,
  echoRequest: 2,
  echoReply: 3,
  experimenter: 4,
  featuresRequest: 5,
  featuresReply: 6,
  setConfig: 9,
  packetIn: 10,
  flowRemoved: 11,
  portStatus: 12,
  packetOut: 13,
  flowMod: 14,
  groupMod: 15,
  portMod: 16,
  /** What OpenFlow 1.0 has in place of `multipartRequest` and `multipartReply`. */
  statsRequest10: 16,
  statsReply10: 17,
  multipartRequest: 18,
  multipartReply: 19,
  barrierRequest: 20,
  barrierReply: 21,
  meterMod: 29,
  bundleControl: 33,
  bundleAdd: 34,
} as const;

/** OpenFlow 1.0's numbers, which Open vSwitch uses inside. */
export const RESERVED_PORT = {
  in_port: 0xfff8,
  table: 0xfff9,
  normal: 0xfffa,
  flood: 0xfffb,
  all: 0xfffc,
  controller: 0xfffd,
  local: 0xfffe,
  any: 0xffff,
  none: 0xffff,
} as const;
export const FIRST_RESERVED_PORT = 0xff00;
/** OpenFlow 1.1 and later number the reserved ports this much higher. */
export const WIDE_PORT_OFFSET = 0xffff0000;

/** Only OpenFlow 1.0 has `enqueue`, and only 1.5 has `meter`. */
export const ACTION = { output: 0, enqueue: 11, group: 22, setField: 25, meter: 29, experimenter: 0xffff } as const;
export const MULTIPART = { flow: 1, table: 3, groupDesc: 7, meterConfig: 10, portDesc: 13 } as const;
export const MULTIPART_MORE = 1;
export const HELLO_VERSION_BITMAP = 1;
export const HELLO_FAILED = 0;
/** Open vSwitch's extensions: the experimenter id, and the subtypes of its messages. */
export const NICIRA = { id: 0x2320, flowMod: 13, packetIn: 17, resume: 28, packetIn2: 30, groupMod: 31 } as const;
/** The properties of Nicira's `packetIn2` and `resume`. */
export const NICIRA_PROPERTY = { packet: 0, metadata: 6 } as const;
/** The extension that gives OpenFlow 1.3 the bundles of 1.4. */
export const ONF = { id: 0x4f4e4600, bundleControl: 2300, bundleAdd: 2301 } as const;
export const BUNDLE_COMMIT = 4;

/** The header of the ingress port's entry in a match: OpenFlow's, and Nicira's of 16 bits. */
export const IN_PORT_HEADERS = [0x80000004, 0x00000002];
export const OXM_BASIC = 0x8000;
export const OXM_FIELD = { inPort: 0, ethDst: 3, ethSrc: 4, ethType: 5, vlanId: 6, ipProto: 10 } as const;
/** The bit of a VLAN id in a match which says that the packet has a tag. */
export const VLAN_PRESENT = 0x1000;

/** OpenFlow's registered port, and the one that it used before, which POX and most tutorials keep. */
export const OPENFLOW_PORTS = [6653, 6633];
