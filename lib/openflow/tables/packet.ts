import type { Header } from '../../packet/header.ts';
import { ETH_TYPE, IP_PROTO } from '../../packet/protocols.ts';
import { fillBits } from '../rules/fields.ts';
import type { ActionField, Protocol, Slice } from '../rules/rule.ts';
import type { Lookup, TableIndex } from './table-index.ts';

const { ip, ip6, arp, rarp } = ETH_TYPE;
const { tcp, udp, sctp, icmp, icmp6 } = IP_PROTO;
const KINDS: Record<Exclude<Protocol, 'vlan'>, { ethTypes: number[]; ipProtos?: number[] }> = {
  arp: { ethTypes: [arp, rarp] },
  ip: { ethTypes: [ip, ip6] },
  ipv4: { ethTypes: [ip] },
  ipv6: { ethTypes: [ip6] },
  transport: { ethTypes: [ip, ip6], ipProtos: [tcp, udp, sctp] },
  tcp: { ethTypes: [ip, ip6], ipProtos: [tcp] },
  udp: { ethTypes: [ip, ip6], ipProtos: [udp] },
  sctp: { ethTypes: [ip, ip6], ipProtos: [sctp] },
  icmp: { ethTypes: [ip], ipProtos: [icmp] },
  icmp6: { ethTypes: [ip6], ipProtos: [icmp6] },
};

/** A connection that a packet has itself committed. The switches of a lab share one table of connections. */
export interface Commit {
  zone: number;
  ctMark: bigint;
  ctLabel: bigint;
  /** The packet's addresses or ports have changed since, so it may no longer belong to the connection. */
  isRewritten: boolean;
}

const CONNECTION_FIELDS: ActionField[] = ['ipSrc', 'ipDst', 'ip6Src', 'ip6Dst', 'srcPort', 'dstPort'];

/** A packet inside a switch. The pipeline reads it only through these methods, so a subclass can record each read. */
export class ModelPacket {
  /** Replaced on each write, so that copies share it. */
  header: Header;
  /** All the connections that the switches know of. Absent when there may be others. */
  commits?: Commit[];
  /** `ct` has translated it. The tables see that only in the copy that `ct` sends to one of them. */
  hasHiddenNat = false;
  /** How often `ct` has sent it to a table of this switch. */
  recirculations = 0;
  /** The ingress port, metadata and registers. */
  protected inner: Partial<Record<ActionField, bigint>> = {};
  private wroteTag = false;

  constructor(header: Header, commits?: Commit[]) {
    this.commits = commits;
    this.header = header;
  }

  copy(): this {
    return Object.assign(Object.create(Object.getPrototypeOf(this)), this);
  }

  enter(port: number): void {
    this.inner = { inPort: BigInt(port) };
    this.wroteTag = false;
    this.hasHiddenNat = false;
    this.recirculations = 0;
  }

  /** Called as the packet leaves the switch. A VLAN id or priority that was written without a tag is lost. */
  leave(): void {
    if (this.wroteTag && !this.is('vlan')) this.resetTag(0n);
  }

  resetTag(present: bigint): void {
    this.write('vlan', present, 1n);
    this.write('vlanId', 0n, 0xfffn);
    this.write('vlanPriority', 0n, 7n);
  }

  lookUp(table: TableIndex): Lookup {
    return table.lookUp((field) => this.peek(field));
  }

  is(protocol: Protocol): boolean {
    if (protocol === 'vlan') return this.isAmong('vlan', [1]);
    const { ethTypes, ipProtos } = KINDS[protocol];
    return this.isAmong('ethType', ethTypes) && (!ipProtos || this.isAmong('ipProto', ipProtos));
  }

  read({ field, offset, bits }: Slice): number {
    return Number((this.peek(field) >> BigInt(offset)) & fillBits(bits));
  }

  /** The value of these bits, if it is one of `choices`. */
  readAmong(slice: Slice, choices: number[]): number | undefined {
    const value = this.read(slice);
    return choices.includes(value) ? value : undefined;
  }

  write(field: ActionField, value: bigint, mask: bigint): void {
    this.wroteTag ||= field.startsWith('vlan');
    if (this.commits?.length && CONNECTION_FIELDS.includes(field))
      this.commits = this.commits.map((commit) => ({ ...commit, isRewritten: true }));
    this.poke(field, (this.peek(field) & ~mask) | (value & mask));
  }

  move(source: Slice, target: Slice): void {
    const value = (this.peek(source.field) >> BigInt(source.offset)) << BigInt(target.offset);
    this.write(target.field, value, maskOf(target));
  }

  /** False when the TTL has run out. */
  decrementTtl(): boolean {
    if (this.header.ttl <= 1n) return false;
    this.poke('ttl', this.header.ttl - 1n);
    return true;
  }

  isAmong(field: ActionField, values: number[], mask = -1n): boolean {
    return values.includes(Number(this.peek(field) & mask));
  }

  protected peek(field: ActionField): bigint {
    return (this.header as typeof this.inner)[field] ?? this.inner[field] ?? 0n;
  }

  private poke(field: ActionField, value: bigint): void {
    if (field in this.header) this.header = { ...this.header, [field]: value };
    else this.inner = { ...this.inner, [field]: value };
  }
}

export function maskOf({ offset, bits }: Slice): bigint {
  return fillBits(bits) << BigInt(offset);
}
