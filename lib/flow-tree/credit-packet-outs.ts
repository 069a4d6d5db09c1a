import type { PacketOutput } from '../openflow/inspect.ts';
import type { Graph } from '../topology/graph.ts';
import { append } from './copies.ts';
import type { Causes, Observation } from './flow-tree.ts';

/** A controller telling a switch to send a probe on. */
export interface PacketOut {
  switch: string;
  /** The port that the controller says the copy came in by. */
  inPort?: number;
  outputs: PacketOutput[];
}

/**
 * Says which ingress caused each egress, where packet-outs, in the order that the switches got them, account for all
 * that left by a port. They only choose among trees that fit what was seen, and add no hop.
 */
export function creditPacketOuts(graph: Graph, observations: Observation[], packetOuts: PacketOut[]): Causes {
  const seen = new Map<string, Observation[]>();
  for (const one of observations) append(seen, `${one.direction} ${one.port} ${one.switch}`, one);
  const answers = new Map<string, PacketOut[]>();
  for (const one of packetOuts) append(answers, `${one.inPort} ${one.switch}`, one);

  const credits = new Map<string, (Observation | undefined)[]>();
  for (const packetOut of packetOuts) {
    const { switch: name, inPort, outputs } = packetOut;
    const copies = seen.get(`ingress ${inPort} ${name}`) ?? [];
    const siblings = answers.get(`${inPort} ${name}`) ?? [];
    // Several copies on one port are told apart only when each has had its answer.
    const cause =
      copies[copies.length === 1 ? 0 : copies.length === siblings.length ? siblings.indexOf(packetOut) : -1];
    for (const output of outputs) {
      const ports = typeof output === 'number' ? [output] : graph.portsOf(name).filter((port) => port !== inPort);
      for (const port of ports) append(credits, `egress ${port} ${name}`, output === 'indirect' ? undefined : cause);
    }
  }

  const causes: Causes = new Map();
  for (const [key, credited] of credits) {
    const egresses = seen.get(key) ?? [];
    if (egresses.length !== credited.length) continue;
    for (const [index, egress] of egresses.entries()) {
      const cause = credited[index];
      if (cause) causes.set(egress, cause);
    }
  }
  return causes;
}
