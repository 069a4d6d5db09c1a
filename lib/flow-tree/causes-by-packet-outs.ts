import { append, groupBy } from '../input/collections.ts';
import type { Graph } from '../topology/graph.ts';
import type { Causes, Journey, Observation } from './flow-tree.ts';

/**
 * Says which ingress caused each egress, where packet-outs, in the order that the switches got them, account for all
 * that left by a port. They only choose among trees that fit what was seen, and add no hop.
 */
export function findCausesByPacketOuts(graph: Graph, { observations, packetOuts, packetIns, isCut }: Journey): Causes {
  const seen = groupBy(observations, (one) => `${one.direction} ${one.port} ${one.switch}`);
  const answers = groupBy(packetOuts, (one) => `${one.inPort} ${one.switch}`);

  const claims = new Map<string, (Observation | undefined)[]>();
  for (const packetOut of packetOuts) {
    const { switch: name, inPort, outputs } = packetOut;
    const copies = seen.get(`ingress ${inPort} ${name}`) ?? [];
    const siblings = answers.get(`${inPort} ${name}`) ?? [];
    // Copies on one port are paired with packet-outs only if each got one. In a storm, only packet-ins are counted.
    const asked = isCut ? packetIns.filter((one) => one.switch === name && one.inPort === inPort) : copies;
    const position = asked.length === siblings.length ? siblings.indexOf(packetOut) : -1;
    const cause = copies[copies.length === 1 ? 0 : position];
    for (const output of outputs) {
      if (output === 'local') continue;
      const ports = typeof output === 'number' ? [output] : graph.portsOf(name).filter((port) => port !== inPort);
      for (const port of ports) append(claims, `egress ${port} ${name}`, output === 'indirect' ? undefined : cause);
    }
  }

  const causes: Causes = new Map();
  for (const [key, claimed] of claims) {
    const egresses = seen.get(key) ?? [];
    if (egresses.length > claimed.length || (egresses.length < claimed.length && !isCut)) continue;
    for (const [index, egress] of egresses.entries()) {
      const cause = claimed[index];
      if (cause) causes.set(egress, cause);
    }
  }
  return causes;
}
