import { execaSync } from 'execa';

/** Each frame's time, in seconds, is its index. */
export function writePcap(records) {
  const pack = (...numbers) => new Uint8Array(Uint32Array.from(numbers).buffer);
  const parts = records.flatMap(({ frame, length }, at) => [pack(at, 0, frame.length, length ?? frame.length), frame]);
  return Buffer.concat([pack(0xa1b2c3d4, 0x00040002, 0, 0, 65535, 1), ...parts]);
}

/** The indexes of the frames that tcpdump selects. -O turns off the optimizer, which refuses a filter that matches nothing. */
export function selectWithTcpdump(input, text, flags = ['-O']) {
  const { stdout } = execaSync('tcpdump', [...flags, '-r-', '-w-', '--', text], { input, encoding: 'buffer' });
  const bytes = Buffer.from(stdout);
  const indexes = new Set();
  for (let at = 24; at < bytes.length; at += 16 + bytes.readUInt32LE(at + 8)) indexes.add(bytes.readUInt32LE(at));
  return indexes;
}
