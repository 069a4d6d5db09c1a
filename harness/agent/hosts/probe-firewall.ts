import { readTag, type Tag } from '../../../lib/packet/tag.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import { growReceiveBuffer, isReadable } from '../kernel/libc.ts';
import {
  ACK,
  attribute,
  bigEndian,
  CREATE,
  message,
  Netlink,
  nested,
  readAttributes,
  words,
} from '../kernel/netlink.ts';
import { keepTagged } from '../kernel/socket-filters.ts';

export const NETFILTER = 12;
const MESSAGE = { begin: 16, end: 17, logConfig: 0x401, table: 0xa00, chain: 0xa03, rule: 0xa06 };
const NF_TABLES = 10;
const FAMILIES = [
  { family: 2, icmp: 1 },
  { family: 10, icmp: 58 },
];
const HOOK = { input: 1, output: 3 };
/** After every chain that a user is likely to have, so that the host's own firewall decides first. */
const PRIORITY = 0x7fff0000;
/** The table goes with the socket that made it, and `nft flush ruleset` spares it. */
const OWNED = 2;
export const TABLE = 'flowtree';
const LOG_GROUP = 0xf107;
const LOG_BUFFER_BYTES = 1 << 22;
const LOG_PAYLOAD = 9;
/** The size of a struct xt_bpf_info. */
const BPF_INFO_BYTES = 528;

/**
 * A host that forwards must let probes into its IP stack. This nftables table stops those that the stack takes as its
 * own just short of the sockets, and reports them. It also stops the ICMP errors that would quote a probe.
 * It belongs to the namespace that it was made in.
 */
export class ProbeFirewall {
  readonly #tables = new Netlink(NETFILTER);
  readonly #log = new Netlink(NETFILTER);

  constructor(host: string) {
    const [bind, copyPacket] = [1, 2];
    growReceiveBuffer(this.#log.fd, LOG_BUFFER_BYTES);
    const answers = [
      this.#log.request(MESSAGE.logConfig, ACK, [
        head(0, LOG_GROUP),
        attribute(1, Buffer.of(bind)),
        attribute(2, Buffer.of(0, 0, 0xff, 0xff, copyPacket, 0)),
        // By default the kernel gathers packets for a second before it reports them.
        attribute(5, bigEndian(1)),
      ]),
      this.#tables.exchange(describeTables()),
    ];
    for (const answer of answers) {
      if (Buffer.isBuffer(answer)) continue;
      throw new LabError(
        `cannot follow probes through ${host}, which forwards (${answer.reason}); ` +
          'this needs Linux 5.12, and its modules nf_tables, nft_compat, nft_log, nfnetlink_log and xt_bpf',
      );
    }
  }

  /** The probes that the host has taken since the last call. `undefined` stands for some that did not fit. */
  takeDelivered(): (Tag | undefined)[] {
    const tags: (Tag | undefined)[] = [];
    while (isReadable(this.#log.fd)) {
      try {
        tags.push(...this.#log.read().flatMap(({ body }) => readLoggedTag(body) ?? []));
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'ENOBUFS') throw error;
        tags.push(undefined);
      }
    }
    return tags;
  }
}

function readLoggedTag(body: Buffer): Tag | undefined {
  const packet = readAttributes(body, 4).get(LOG_PAYLOAD);
  const ethType = (packet?.[0] ?? 0) >> 4 === 4 ? 0x0800 : 0x86dd;
  return packet && readTag(Buffer.concat([Buffer.alloc(12), bigEndian(ethType, 2), packet]));
}

function describeTables(): Buffer {
  const [verdictRegister, register, layer4Protocol, isEqual] = [0, 1, 16, 0].map((value) => bigEndian(value)) as Four;
  const isTagged = expression('match', [attribute(1, 'bpf'), attribute(2, bigEndian(0)), attribute(3, describeBpf())]);
  const log = expression('log', [attribute(1, bigEndian(LOG_GROUP, 2))]);
  const drop = expression('immediate', [
    attribute(1, verdictRegister),
    nested(2, [nested(2, [attribute(1, bigEndian(0))])]),
  ]);
  const isProtocol = (protocol: number) => [
    expression('meta', [attribute(1, register), attribute(2, layer4Protocol)]),
    expression('cmp', [attribute(1, register), attribute(2, isEqual), nested(3, [attribute(1, Buffer.of(protocol))])]),
  ];
  // A host that shares the switches' namespace also gets the packet-ins, which end with their probe's tag.
  const [inputDevice, isUnequal, loopback] = [bigEndian(4), bigEndian(1), words(1)];
  const isNotLoopback = [
    expression('meta', [attribute(1, register), attribute(2, inputDevice)]),
    expression('cmp', [attribute(1, register), attribute(2, isUnequal), nested(3, [attribute(1, loopback)])]),
  ];
  const changes = FAMILIES.flatMap(({ family, icmp }) => {
    const add = (type: number, ...parts: Buffer[]) => ({ type, parts: [head(family), attribute(1, TABLE), ...parts] });
    const addChain = (name: keyof typeof HOOK, rule: Buffer[]) => {
      const hook = nested(4, [attribute(1, bigEndian(HOOK[name])), attribute(2, bigEndian(PRIORITY))]);
      return [
        add(MESSAGE.chain, attribute(3, name), hook, attribute(7, 'filter')),
        add(MESSAGE.rule, attribute(2, name), nested(4, rule)),
      ];
    };
    return [
      add(MESSAGE.table, attribute(2, bigEndian(OWNED))),
      ...addChain('input', [...isNotLoopback, isTagged, log, drop]),
      ...addChain('output', [...isProtocol(icmp), isTagged, drop]),
    ];
  });
  // The first answer is then the first failure, or else the acknowledgement of the last change.
  const flagsAt = (index: number) => CREATE | (index === changes.length - 1 ? ACK : 0);
  return Buffer.concat([
    message(MESSAGE.begin, 0, [head(0, NF_TABLES)]),
    ...changes.map(({ type, parts }, index) => message(type, flagsAt(index), parts)),
    message(MESSAGE.end, 0, [head(0, NF_TABLES)]),
  ]);
}

type Four = [Buffer, Buffer, Buffer, Buffer];

/** nftables cannot read from the end of a packet, so it borrows the BPF match of iptables. */
function describeBpf(): Buffer {
  const [info, program] = [Buffer.alloc(BPF_INFO_BYTES), keepTagged()];
  info.writeUInt16LE(program.length / 8);
  program.copy(info, 4);
  return info;
}

function expression(name: string, attributes: Buffer[]): Buffer {
  return nested(1, [attribute(1, name), nested(2, attributes)]);
}

/** A struct nfgenmsg. */
function head(family: number, resource = 0): Buffer {
  return Buffer.concat([Buffer.of(family, 0), bigEndian(resource, 2)]);
}
