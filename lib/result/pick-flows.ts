import type { Header } from '../packet/header.ts';

/**
 * Chooses one captured packet for each flow of a step with `flows`. Of probes, those are the first `flows` distinct
 * ones, or with `within`, their last tries. Of ordinary traffic, it is the first packet of every connection.
 */
export function pickFlows<T extends { header: Header; isTagged: boolean; isClaimed?: boolean }>(
  packets: T[],
  flows: number,
  isRepeated: boolean,
): T[] {
  const byFlow = new Map<string, T>();
  for (const packet of packets) {
    const { ipProto, ipSrc, ipDst, ip6Src, ip6Dst, srcPort, dstPort } = packet.header;
    const key = [ipProto, ipSrc, ipDst, ip6Src, ip6Dst, srcPort, dstPort].join();
    const isWanted = byFlow.has(key) ? packet.isTagged && isRepeated : !packet.isTagged || byFlow.size < flows;
    if (isWanted) byFlow.set(key, packet);
    if (isWanted || !packet.isTagged) packet.isClaimed = true;
  }
  return [...byFlow.values()];
}
