import type { Header } from '../header.ts';
import { TAG_BYTES } from '../tag.ts';
import { ascii, type Message, type MessageBuilder, pack, zeros } from './parts.ts';

const BGP_PORT = 179n;
const MIN_BOOTP_BYTES = 300;

/** These come first when both ports name a service, since ONOS and Ryu parse them whatever the other port is. */
const PARSED_BY_CONTROLLERS = new Map<bigint, MessageBuilder>([
  [67n, buildDhcp],
  [68n, buildDhcp],
  [520n, buildRipRequest],
  // A RIPng request, whose one entry is the tag.
  [521n, () => [1, 1, 0, 0]],
  [546n, buildDhcp6],
  [547n, buildDhcp6],
  // VXLAN, on its own port and on Linux's, and Geneve, each for network 1.
  [4789n, (header) => [8, 0, 0, 0, 0, 0, 1, 0, ...buildInnerFrame(header)]],
  [8472n, (header) => [8, 0, 0, 0, 0, 0, 1, 0, ...buildInnerFrame(header)]],
  [6081n, (header) => [0, 0, 0x65, 0x58, 0, 0, 1, 0, ...buildInnerFrame(header)]],
]);

const OTHER_SERVICES = new Map<bigint, MessageBuilder>([
  [53n, ({ dstPort }) => buildDns('test', dstPort !== 53n)],
  [5353n, ({ dstPort }) => buildDns('local', dstPort !== 5353n)],
  [5355n, ({ dstPort }) => buildDns('local', dstPort !== 5355n)],
  // TFTP's first block of data.
  [69n, () => [0, 3, 0, 1]],
  // NTP version 4, from a client or a server. The tag is the key id and the digest.
  [123n, ({ dstPort }) => [dstPort === 123n ? 0x23 : 0x24, ...zeros(47)]],
  // SNMP's get-request or response, and its trap.
  [161n, ({ dstPort }) => buildSnmp(dstPort === 161n ? 0xa0 : 0xa2)],
  [162n, () => buildSnmp(0xa7)],
  [389n, buildLdap],
  [500n, buildIke],
  // OpenVPN's data, for peer 0.
  [1194n, () => [0x48, 0, 0, 0]],
  [1812n, buildRadius],
  [3784n, buildBfd],
  [4784n, buildBfd],
]);

export function buildUdpMessage(header: Header): Message | undefined {
  const { srcPort, dstPort } = header;
  const [lower, higher] = srcPort < dstPort ? [srcPort, dstPort] : [dstPort, srcPort];
  const parsed = PARSED_BY_CONTROLLERS.get(dstPort) ?? PARSED_BY_CONTROLLERS.get(srcPort);
  return (parsed ?? OTHER_SERVICES.get(lower) ?? OTHER_SERVICES.get(higher))?.(header);
}

/** Ryu parses every segment on BGP's port, even a SYN. It gets a notification, Cease, whose data is the tag. */
export function buildTcpMessage({ srcPort, dstPort }: Header): Message | undefined {
  if (srcPort !== BGP_PORT && dstPort !== BGP_PORT) return undefined;
  return [...pack(-1, 16), ...pack(21 + TAG_BYTES, 2), 3, 6, 0];
}

/** A discover, or an offer. ONOS needs the End option, so the tag is in the padding after it. */
function buildDhcp({ srcPort, dstPort, ethSrc, ethDst, ipSrc, ipDst }: Header): Message {
  const isOffer = dstPort === 68n || (srcPort === 67n && dstPort !== 67n);
  const kind = isOffer ? 2 : 1;
  const addresses = [zeros(4), pack(isOffer ? ipDst : 0, 4), zeros(8), pack(isOffer ? ethDst : ethSrc, 6), zeros(10)];
  const serverAndLease = isOffer ? [54, 4, ...pack(ipSrc, 4), 51, 4, ...pack(60, 4)] : [];
  const options = [[99, 130, 83, 99], [53, 1, kind], serverAndLease, [255]];
  const message = [[kind, 1, 6, 0], pack(1, 4), zeros(4), ...addresses, zeros(192), ...options].flat();
  return [...message, ...zeros(MIN_BOOTP_BYTES - TAG_BYTES - message.length)];
}

/** A solicit, or an advertise. The tag is the user class. */
function buildDhcp6({ srcPort, dstPort, ethSrc, ethDst }: Header): Message {
  const isAdvertise = dstPort === 546n || (srcPort === 547n && dstPort !== 547n);
  const identify = (option: number, mac: bigint) => [0, option, 0, 10, 0, 3, 0, 1, ...pack(mac, 6)];
  const elapsedTime = [0, 8, 0, 2, 0, 0];
  const options = isAdvertise ? [identify(1, ethDst), identify(2, ethSrc)] : [identify(1, ethSrc), elapsedTime];
  return [[isAdvertise ? 2 : 1, 0, 0, 1], ...options, [0, 15, 0, 2 + TAG_BYTES, 0, TAG_BYTES]].flat();
}

/** Version 2, for the whole table. The tag is the digest in the authentication trailer of RFC 4822. */
function buildRipRequest(): Message {
  const authentication = [[0xff, 0xff, 0, 3], pack(44, 2), [1, TAG_BYTES], zeros(12)].flat();
  return [[1, 2, 0, 0], authentication, zeros(16), pack(16, 4), [0xff, 0xff, 0, 1]].flat();
}

/** A frame of the least length, with a type that is set aside for experiments. */
function buildInnerFrame({ ethSrc, ethDst }: Header): number[] {
  return [pack(ethDst, 6), pack(ethSrc, 6), [0x88, 0xb5], zeros(46 - TAG_BYTES)].flat();
}

/** A question for an address, or an empty answer to it. The tag is EDNS option 65001, which is for local use. */
function buildDns(domain: string, isAnswer: boolean): Message {
  const name = ['flowtree', domain, ''].flatMap((label) => [label.length, ...ascii(label)]);
  const start = [0, 1, isAnswer ? 0x84 : 0, 0, 0, 1, 0, 0, 0, 0, 0, 1];
  const edns = [[0, 0, 41], pack(1232, 2), zeros(4), pack(4 + TAG_BYTES, 2), pack(65001, 2), pack(TAG_BYTES, 2)];
  return [start, name, [0, 1, 0, 1], ...edns].flat();
}

/** An element in ASN.1's basic encoding, whose content is these parts and then the tag. */
function endWithTag(type: number, ...parts: number[][]): number[] {
  return [type, parts.flat().length + TAG_BYTES, ...parts.flat()];
}

function integer(value: number): number[] {
  return [2, 1, value];
}

/** An abandon request. The tag is the value of a control, named under the enterprise number for documentation. */
function buildLdap(): Message {
  const name = ascii('1.3.6.1.4.1.32473.1');
  const control = endWithTag(0x30, [4, name.length, ...name], endWithTag(4));
  return endWithTag(0x30, integer(2), [0x50, 1, 1], endWithTag(0xa0, control));
}

/** Version 2c. The tag is the value of the one variable, sysDescr.0. */
function buildSnmp(operation: number): Message {
  const variable = endWithTag(0x30, [6, 8, 0x2b, 6, 1, 2, 1, 1, 1, 0], endWithTag(4));
  const unit = endWithTag(operation, integer(1), integer(0), integer(0), endWithTag(0x30, variable));
  return endWithTag(0x30, integer(1), [4, 6, ...ascii('public')], unit);
}

/** An informational exchange of IKEv2. The tag is a vendor id. */
function buildIke(): Message {
  const start = [pack(1, 8), zeros(8), [43, 0x20, 37, 8], zeros(4), pack(32 + TAG_BYTES, 4)];
  return [...start, pack(4 + TAG_BYTES, 4)].flat();
}

/** An access request, or a challenge. The tag is the State attribute. */
function buildRadius({ dstPort }: Header): Message {
  return [[dstPort === 1812n ? 1 : 11, 1], pack(22 + TAG_BYTES, 2), zeros(16), [24, 2 + TAG_BYTES]].flat();
}

/** A session that is down, with intervals of 1 s. The tag is the keyed SHA-1 digest. */
function buildBfd(): Message {
  const second = pack(1_000_000, 4);
  const control = [[0x20, 0x44, 3, 32 + TAG_BYTES], pack(1, 4), zeros(4), second, second, zeros(4)];
  return [...control, [4, 8 + TAG_BYTES, 1, 0], zeros(4)].flat();
}
