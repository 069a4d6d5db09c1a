import { read8, read16, read32 } from '../bytes.ts';
import { ETH_TYPE, IP6_EXTENSION, VLAN_ETH_TYPES } from '../protocols.ts';
import { IP_PROTOCOLS, isNetworkProtocol, type ProtocolName } from './syntax.ts';

export const OUTER_TYPE_AT = 12;
export const IP6_HEADER_BYTES = 40;

/** Smaller numbers in the place of the type are the lengths of IEEE 802.3. */
const MAX_802_3_LENGTH = 1500;
/** IP, NetBEUI and OSI, for which libpcap compares both service access points of the LLC header. */
const PAIRED_SAPS = [0x06, 0xf0, 0xfe];
const IPX = { sap: 0xe0, type: 0x8137, raw: 0xffff };
/** AppleTalk and its ARP, which libpcap also finds in a SNAP header of these organizations. */
const SNAP_ORGANIZATIONS = new Map([
  [0x809b, 0x080007],
  [0x80f3, 0],
]);

/**
 * Reads a frame as the program that libpcap compiles does. That program rejects a frame as soon as it reads past the
 * captured bytes, so the order of the reads is libpcap's too.
 */
export class FrameReader {
  /** Once this is set, the frame does not match, even under `not`. */
  isRejected = false;
  /** It was rejected for bytes that it had on the wire. */
  isCutShort = false;
  /** Where the Ethernet type is read. */
  typeAt = OUTER_TYPE_AT;
  readonly originalLength: number;
  private readonly frame: Uint8Array;

  constructor(frame: Uint8Array, originalLength: number) {
    this.frame = frame;
    this.originalLength = originalLength;
  }

  get networkAt(): number {
    return this.typeAt + 2;
  }

  skipVlanTags(): void {
    while (VLAN_ETH_TYPES.includes(read16(this.frame, this.typeAt))) this.typeAt += 4;
  }

  read(at: number, size: number): number {
    if (at + size > this.frame.length && !this.isRejected) {
      this.isRejected = true;
      this.isCutShort = at + size <= this.originalLength;
    }
    return (size === 1 ? read8 : size === 2 ? read16 : read32)(this.frame, at);
  }

  readNetwork(at: number, size: number): number {
    return this.read(this.networkAt + at, size);
  }

  measureIpv4Header(): number {
    return (this.readNetwork(0, 1) & 15) * 4;
  }

  isLaterIpv4Fragment(): boolean {
    return (this.readNetwork(6, 2) & 0x1fff) !== 0;
  }

  hasProtocol(name: ProtocolName): boolean {
    if (isNetworkProtocol(name)) return this.read(this.typeAt, 2) === ETH_TYPE[name];
    return this.hasIpProtocol(IP_PROTOCOLS[name].number, IP_PROTOCOLS[name].only);
  }

  /** Of IPv6's extension headers, libpcap looks behind only a fragment header that comes first. */
  hasIpProtocol(number: number, only: string | undefined): boolean {
    if (only !== 'ip6' && this.hasProtocol('ip')) return this.readNetwork(9, 1) === number;
    if (only === 'ip' || !this.hasProtocol('ip6')) return false;
    const next = this.readNetwork(6, 1);
    return next === number || (next === IP6_EXTENSION.fragment && this.readNetwork(IP6_HEADER_BYTES, 1) === number);
  }

  hasEthType(wanted: number): boolean {
    const type = this.read(this.typeAt, 2);
    if (type > MAX_802_3_LENGTH) return type === (wanted === IPX.sap ? IPX.type : wanted);
    if (wanted === IPX.sap) {
      return this.hasSnap(0, IPX.type) || this.readNetwork(0, 1) === IPX.sap || this.readNetwork(0, 2) === IPX.raw;
    }
    if (PAIRED_SAPS.includes(wanted)) return this.readNetwork(0, 2) === wanted * 0x101;
    if (wanted <= MAX_802_3_LENGTH) return this.readNetwork(0, 1) === wanted;
    const organization = SNAP_ORGANIZATIONS.get(wanted);
    return organization !== undefined && this.hasSnap(organization, wanted);
  }

  private hasSnap(organization: number, type: number): boolean {
    return (
      this.readNetwork(4, 4) === (organization & 0xffff) * 0x10000 + type &&
      this.readNetwork(0, 4) === 0xaaaa0300 + (organization >> 16)
    );
  }
}
