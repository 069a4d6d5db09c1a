import { read8, read16 } from '../packet/bytes.ts';
import { isWholeIp, type Layers, locateLayers } from '../packet/layers.ts';
import { isIcmp } from '../packet/protocols.ts';
import { identifyPacket } from './identify.ts';

/**
 * `same` has enough of the probe to be a copy of it. `similar` could be a copy that was also rewritten, or another
 * packet of the same protocol, so only its origin can tell.
 */
export type Resemblance = 'same' | 'similar' | undefined;

/** No network header is shorter, so only a cut makes a packet of fewer bytes. */
const MIN_PACKET_BYTES = 20;

/** Compares a frame that has no tag with one form of a probe, allowing for a cut, padding, a rebuild and rewrites. */
export function compareWithProbe(frame: Uint8Array, probe: Uint8Array): Resemblance {
  const [ours, theirs] = [locateLayers(frame), locateLayers(probe)];
  const packet = readPacket({ frame, ...ours }).subarray(0, trimPadding(frame.subarray(ours.networkAt)).length);
  const original = readPacket({ frame: probe, ...theirs });
  const isStart = startsWith(original, packet);
  const hasSameSender = startsWith(probe.subarray(6), frame.subarray(6, 12));
  if (frame.length < ours.networkAt + MIN_PACKET_BYTES) return isStart && hasSameSender ? 'same' : 'similar';
  if (isStart && (packet.length > 0 || ours.ethType === theirs.ethType))
    return hasSameSender || packet.length >= MIN_PACKET_BYTES ? 'same' : 'similar';
  // The whole probe is there, tag and all, with a trailer after it.
  if (original.length >= MIN_PACKET_BYTES && startsWith(readPacket({ frame, ...ours }), original)) return 'same';
  if (ours.network !== theirs.network) return undefined;
  if (ours.network === undefined) return ours.ethType === theirs.ethType && hasSameSender ? 'same' : undefined;
  const [left, right] = [
    { frame, ...ours },
    { frame: probe, ...theirs },
  ];
  const resemblance = ours.network === 'arp' ? compareArp(left, right) : compareIp(left, right);
  return resemblance ?? (hasSameSender ? 'similar' : undefined);
}

/** Whether a frame is an IP packet that was cut short, and may have been this probe. */
export function isCutCopy(frame: Uint8Array, probe: Uint8Array): boolean {
  const { network } = locateLayers(frame);
  return (network === 'ip' || network === 'ip6') && !isWholeIp(frame) && compareWithProbe(frame, probe) !== undefined;
}

type Located = Layers & { frame: Uint8Array };

function compareArp(one: Located, probe: Located): Resemblance {
  const agrees = (from: number, to: number) => startsWith(readBytes(probe, from, to), readBytes(one, from, to));
  const [hasOperation, hasSenderMac, hasSenderIp] = [agrees(6, 8), agrees(8, 14), agrees(14, 18)];
  if (!hasOperation) return hasSenderMac && hasSenderIp ? 'similar' : undefined;
  return (hasSenderMac && hasSenderIp) || ((hasSenderMac || hasSenderIp) && agrees(24, 28)) ? 'same' : 'similar';
}

function compareIp(one: Located, probe: Located): Resemblance {
  if (one.ipProto !== probe.ipProto) return undefined;
  const [sourceAt, size] = one.network === 'ip' ? [12, 4] : [8, 16];
  const source = (packet: Located) => readBytes(packet, sourceAt, sourceAt + size);
  const destination = (packet: Located) => readBytes(packet, sourceAt + size, sourceAt + 2 * size);
  const port = ({ frame, transportAt }: Located, index: number) => read16(frame, transportAt + 2 * index);
  const hasTransport = one.transport !== undefined && one.frame.length >= one.transportAt + 4;
  const hasPorts = hasTransport && !isIcmp(one.transport);
  const isOtherType =
    hasTransport && !hasPorts && read8(one.frame, one.transportAt) !== read8(probe.frame, probe.transportAt);
  const hasSource = startsWith(source(probe), source(one));
  const hasDestination = startsWith(destination(probe), destination(one));
  const hasSwappedPorts =
    hasPorts && port(one, 0) !== port(one, 1) && port(one, 0) === port(probe, 1) && port(one, 1) === port(probe, 0);
  const goesBack = destination(one).length === size && startsWith(source(probe), destination(one));
  const [left, whole] = [identify(one), identify(probe)];
  // An answer is a new packet. One that has all the probe's lasting bytes may be the probe, turned round by a rule.
  const keepsBytes = whole.lasting.startsWith(left.lasting.replace(/\0+$/, ''));
  if (!hasSource && (goesBack || hasSwappedPorts || isOtherType)) return keepsBytes ? 'similar' : undefined;
  if (isOtherType) return 'similar';
  if (left.ends === whole.ends) return 'same';
  const keepsAnEnd = hasSource || hasDestination;
  return !left.isNumbered && (keepsBytes || keepsAnEnd) ? 'same' : 'similar';
}

function identify({ frame }: Located) {
  return identifyPacket({ frame, wireBytes: frame.length });
}

function readBytes({ frame, networkAt }: Located, from: number, to: number): Uint8Array {
  return frame.subarray(networkAt + from, networkAt + to);
}

/** Copies what follows the link's headers, less IP's length, which a controller that rebuilds the packet puts right. */
function readPacket({ frame, network, networkAt }: Located): Uint8Array {
  const packet = new Uint8Array(frame.subarray(networkAt));
  if (network === 'ip') packet.fill(0, 2, 4);
  if (network === 'ip6') packet.fill(0, 4, 6);
  return packet;
}

/** Padding is a run of one byte, which need not be zero. */
function trimPadding(bytes: Uint8Array): Uint8Array {
  return bytes.subarray(0, bytes.findLastIndex((byte) => byte !== bytes.at(-1)) + 1);
}

function startsWith(whole: Uint8Array, start: Uint8Array): boolean {
  return start.length <= whole.length && start.every((byte, index) => byte === whole[index]);
}
