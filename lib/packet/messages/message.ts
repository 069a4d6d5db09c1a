import type { Header } from '../header.ts';
import { isIcmp, MPLS_ETH_TYPES, type NetworkProtocol, type Transport } from '../protocols.ts';
import { buildIcmpBody } from './icmp.ts';
import { buildIpMessage, buildLabelledPacket, buildLldp } from './network.ts';
import type { Message } from './parts.ts';
import { buildTcpMessage, buildUdpMessage } from './services.ts';

const ETH_TYPE_LLDP = 0x88cc;

/**
 * What follows a probe's last header, for a protocol that a controller or a router is likely to parse: some close the
 * connection on a message that they cannot read. For ICMP it starts after the checksum. Undefined where zeros will do.
 */
export function buildMessage(
  header: Header,
  network: NetworkProtocol | undefined,
  transport: Transport | undefined,
): Message | undefined {
  if (transport === 'udp') return buildUdpMessage(header);
  if (transport === 'tcp') return buildTcpMessage(header);
  if (isIcmp(transport)) return buildIcmpBody(header, transport === 'icmp6');
  if (network === 'ip' || network === 'ip6') return buildIpMessage(header, network === 'ip6');
  if (MPLS_ETH_TYPES.includes(Number(header.ethType))) return buildLabelledPacket();
  return Number(header.ethType) === ETH_TYPE_LLDP ? buildLldp(header) : undefined;
}
