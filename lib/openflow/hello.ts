import { HELLO_VERSION_BITMAP, MESSAGE_TYPE } from './protocol.ts';
import { pack } from './values.ts';
import { writeMessage } from './wire.ts';

/** A hello that offers exactly these versions. */
export function encodeHello(versions: readonly number[]): Buffer {
  const bitmap = versions.reduce((bits, version) => bits | (1 << version), 0);
  return writeMessage(
    Math.max(...versions),
    MESSAGE_TYPE.hello,
    0,
    pack([2, HELLO_VERSION_BITMAP], [2, 8], [4, bitmap]),
  );
}
