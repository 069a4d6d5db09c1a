// Big-endian access to a frame. Bytes past its end read as 0, so a short frame needs no checks.

export function read8(frame: Uint8Array, at: number): number {
  return frame[at] ?? 0;
}

export function read16(frame: Uint8Array, at: number): number {
  return (read8(frame, at) << 8) | read8(frame, at + 1);
}

export function read32(frame: Uint8Array, at: number): number {
  return read16(frame, at) * 0x10000 + read16(frame, at + 2);
}

export function readMac(frame: Uint8Array, at: number): bigint {
  return BigInt(read16(frame, at) * 2 ** 32 + read32(frame, at + 2));
}

export function readIpv6(frame: Uint8Array, at: number): bigint {
  return (readMac(frame, at) << 80n) | (readMac(frame, at + 6) << 32n) | BigInt(read32(frame, at + 12));
}

export function write16(frame: Uint8Array, at: number, value: number): void {
  frame[at] = value >>> 8;
  frame[at + 1] = value;
}

export function write32(frame: Uint8Array, at: number, value: number): void {
  write16(frame, at, value >>> 16);
  write16(frame, at + 2, value);
}

export function writeMac(frame: Uint8Array, at: number, mac: bigint): void {
  const value = Number(mac);
  write16(frame, at, value / 2 ** 32);
  write32(frame, at + 2, value);
}

export function writeIpv6(frame: Uint8Array, at: number, ip: bigint): void {
  writeMac(frame, at, ip >> 80n);
  writeMac(frame, at + 6, BigInt.asUintN(48, ip >> 32n));
  write32(frame, at + 12, Number(BigInt.asUintN(32, ip)));
}
