import { formatCount } from '../input/limits.ts';
import { type Capture, CaptureError, type CapturePacket, type CaptureSource } from './capture.ts';
import { unwrapLink } from './link-layers.ts';
import { type CaptureRecord, isPcapng, readPcapng } from './read-pcapng.ts';

export const MAX_CAPTURE_BYTES = 2 ** 30;
export const MAX_CAPTURE_PACKETS = 2_000_000;

const PCAP_MAGIC = { microseconds: 0xa1b2c3d4, nanoseconds: 0xa1b23c4d };
const MAX_RECORD_BYTES = 1 << 24;

/** Reads pcap or pcapng, in either byte order. A file that is cut off gives what it holds. Throws a CaptureError. */
export function readCapture(bytes: Uint8Array): Capture {
  const capture: Capture = { interfaces: [], packets: [], notes: [], warnings: [] };
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const devices = new Map<number, CaptureSource>();
  const divided = new Set<CaptureSource>();
  const findDevice = (index: number) => {
    const device = devices.get(index) ?? { name: String(index) };
    if (!devices.has(index)) capture.interfaces.push(device);
    devices.set(index, device);
    return device;
  };
  const add = ({ source, linkType, timeNs, outgoing, data, wireBytes }: CaptureRecord) => {
    if (capture.packets.length >= MAX_CAPTURE_PACKETS) {
      throw new CaptureError(
        `it has more than the limit of ${formatCount(MAX_CAPTURE_PACKETS)} packets; split it with editcap`,
      );
    }
    const link = unwrapLink(linkType, data);
    const packet: CapturePacket = {
      source,
      timeNs,
      outgoing: outgoing ?? link.outgoing,
      frame: link.frame,
      wireBytes: link.frame.length + Math.max(0, wireBytes - data.length),
    };
    // A capture of "any" tells devices apart by their index alone.
    if (link.deviceIndex !== undefined && (source.name ?? 'any') === 'any') {
      packet.source = findDevice(link.deviceIndex);
      divided.add(source);
    }
    capture.packets.push(packet);
  };
  const endAt = isPcapng(view) ? readPcapng(view, capture, add) : readPcap(view, capture, add);
  if (endAt < bytes.length) {
    capture.warnings.push(
      `it is cut off or damaged at byte ${endAt}; the ${capture.packets.length} packets before that were read`,
    );
    for (const source of capture.interfaces) source.gap = 'is cut off or damaged';
  }
  const gap = [...divided].find((source) => source.gap)?.gap;
  if (gap) for (const device of devices.values()) device.gap = gap;
  capture.interfaces = capture.interfaces.filter((source) => !divided.has(source));
  return capture;
}

/** Returns the offset at which the file's complete records end. */
function readPcap(view: DataView, capture: Capture, add: (record: CaptureRecord) => void): number {
  const magics: number[] = Object.values(PCAP_MAGIC);
  const isLittle = [true, false].find((order) => view.byteLength >= 4 && magics.includes(view.getUint32(0, order)));
  if (isLittle === undefined) {
    const isGzip = view.byteLength >= 2 && view.getUint16(0) === 0x1f8b;
    throw new CaptureError(
      view.byteLength === 0
        ? 'it is empty; stop tcpdump with Ctrl-C, so that it writes its buffer'
        : isGzip
          ? 'it is compressed; gunzip it first'
          : 'it is neither pcap nor pcapng; write it with "tcpdump -w"',
    );
  }
  const source = {};
  capture.interfaces.push(source);
  if (view.byteLength < 24) return 0;
  const word = (at: number) => view.getUint32(at, isLittle);
  const unitNs = word(0) === PCAP_MAGIC.nanoseconds ? 1n : 1000n;
  // The high bits may tell of a frame check sequence.
  const linkType = word(20) & 0xffff;
  let at = 24;
  while (at + 16 <= view.byteLength) {
    const length = word(at + 8);
    if (length > MAX_RECORD_BYTES || at + 16 + length > view.byteLength) break;
    const timeNs = BigInt(word(at)) * 1_000_000_000n + BigInt(word(at + 4)) * unitNs;
    const data = new Uint8Array(view.buffer, view.byteOffset + at + 16, length);
    add({ source, linkType, timeNs, data, wireBytes: word(at + 12) });
    at += 16 + length;
  }
  return at;
}
