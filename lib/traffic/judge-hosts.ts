import type { HostVerdict, Observation } from '../flow-tree/flow-tree.ts';
import { decodeFrame } from '../packet/decode.ts';
import type { Header } from '../packet/header.ts';
import type { Graph } from '../topology/graph.ts';
import { findSender, type Seen } from './mend-packets.ts';
import { type Recording, TCP } from './recording.ts';

const FIREWALL = 'neither taken nor forwarded; see its firewall';

/**
 * Says what became of a packet at each host that forwards. The recording's verdicts come from routes, which know nothing
 * of NAT, so they are corrected by what the host was seen to send.
 */
export function makeHostJudge(graph: Graph, packets: Seen[], { verdicts }: Recording) {
  let sent: ReturnType<typeof indexSent> | undefined;
  const correct = ({ host, drop }: HostVerdict, header: Header): HostVerdict => {
    sent ??= indexSent(graph, packets);
    const key = `${host} ${header.ipDst} ${header.ip6Dst} ${header.dstPort}`;
    // A transparent proxy answers as the destination. So does a firewall that rejects, but with a reset.
    if (sent.own.has(key) || (!drop && sent.resets.has(key))) return { host };
    const isOpening = (header.tcpFlags & (TCP.syn | TCP.ack)) === TCP.syn;
    // A host answers every SYN that reaches its stack, and an address that it lent to another is not for itself.
    return drop || isOpening || sent.passedOn.has(key) ? { host, drop: drop ?? FIREWALL } : { host };
  };
  // A packet that came to a host more than once ended there the last time.
  return (observations: Observation[]) =>
    observations.toReversed().flatMap(({ timeNs, frame }) => {
      const verdict = verdicts.get(timeNs);
      return verdict ? correct(verdict, decodeFrame(frame)) : [];
    });
}

/** The source addresses and ports with which each host sent packets. */
function indexSent(graph: Graph, packets: Seen[]) {
  const sent = { own: new Set<string>(), resets: new Set<string>(), passedOn: new Set<string>() };
  for (const packet of packets) {
    for (const [index, seen] of packet.observations.entries()) {
      const host = findSender(graph, { ...packet, observations: [seen] });
      if (host === undefined) continue;
      const { ipSrc, ip6Src, srcPort, tcpFlags } = decodeFrame(seen.frame);
      const kind = index > 0 ? 'passedOn' : tcpFlags & TCP.reset ? 'resets' : 'own';
      sent[kind].add(`${host} ${ipSrc} ${ip6Src} ${srcPort}`);
    }
  }
  return sent;
}
