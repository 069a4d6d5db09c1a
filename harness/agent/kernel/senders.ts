import { createRequire } from 'node:module';
import { packetAddress } from './capture-ring.ts';
import { AF_PACKET, openRawSocket, sendto } from './libc.ts';

/** Sends frames from one device. It must be opened in that device's namespace. */
export interface Sender {
  send(frame: Buffer): void;
  /** Called before the device may be set down. Returns whether it has closed. */
  release(): boolean;
  /** A descriptor to close when the lab ends. */
  fd?: number;
}

interface CapHandle {
  open(device: string, filter: string, bufferBytes: number, buffer: Buffer): string;
  send(frame: Buffer): void;
  close(): void;
}

const MATCHES_NOTHING = 'less 1';
const SMALL_RING_BYTES = 4096;
/** Keeps closed handles from the garbage collector: cap leaves them in the event loop, which would then crash. */
const closedHandles: CapHandle[] = [];

/** Opens a sender that uses libpcap. Returns undefined if the optional package `cap` could not be built. */
export function openCapSender(device: string): Sender | undefined {
  let handle: CapHandle;
  try {
    handle = new (createRequire(import.meta.url)('cap').Cap)();
  } catch {
    return undefined;
  }
  handle.open(device, MATCHES_NOTHING, SMALL_RING_BYTES, Buffer.alloc(0));
  return {
    send: (frame) => handle.send(frame),
    // cap aborts the process when the device of an open handle is set down. Losing the carrier does it no harm.
    release() {
      handle.close();
      closedHandles.push(handle);
      return true;
    },
  };
}

/** For labs with many hosts: libpcap gives each handle a receive ring, which takes about 35 ms to make and remove. */
export function openSocketSender(deviceIndex: number): Sender {
  const [fd, address] = [openRawSocket(AF_PACKET), packetAddress(deviceIndex)];
  return { fd, send: (frame) => sendto(fd, frame, frame.length, 0, address, address.length), release: () => false };
}
