import { append, groupBy } from '../input/collections.ts';
import { frameKey } from '../packet/decode.ts';
import type { Graph } from '../topology/graph.ts';
import { type Decision, type Decisions, keyArrival } from './decisions.ts';
import type { Causes, Journey, Observation } from './flow-tree.ts';

/** An egress that a copy is predicted to cause. `key` is the frame, which is unknown if a packet-out sent it. */
interface Claim {
  ingress: Observation;
  port: number;
  key?: string;
}

interface Replayed {
  ingress: Observation;
  decision: Decision;
}

/** Says which ingress caused each egress, at switches where replays and packet-outs predict exactly what was seen. */
export function findCausesByReplays(graph: Graph, journey: Journey, decisions: Decisions): Causes {
  const bySwitch = groupBy(journey.observations, (one) => one.switch);
  const causes: Causes = new Map();
  for (const [name, seen] of bySwitch) {
    const replayed = seen
      .filter(({ direction }) => direction === 'ingress')
      .map((ingress) => ({ ingress, decision: decisions.get(keyArrival(ingress)) }));
    if (!replayed.every((copy): copy is Replayed => Boolean(copy.decision))) continue;
    const egresses = seen.filter(({ direction }) => direction === 'egress');
    // A flood skips the ports that are down.
    const used = graph.portsOf(name).filter((port) => egresses.some((egress) => egress.port === port));
    const claims = [...new Set(replayed.map(({ ingress }) => ingress.port))].map((port) =>
      listClaims(
        replayed.filter(({ ingress }) => ingress.port === port),
        journey,
        used,
      ),
    );
    if (!claims.every((list) => list !== undefined)) continue;
    for (const [egress, ingress] of match(claims.flat(), egresses) ?? []) causes.set(egress, ingress);
  }
  return causes;
}

/** Predicts the egresses of the copies that came in by one port. Returns undefined if they cannot be told apart. */
function listClaims(copies: Replayed[], { packetIns, packetOuts }: Journey, floodPorts: number[]): Claim[] | undefined {
  const { switch: name, port: inPort } = copies[0]?.ingress ?? {};
  const isHere = (message: { switch: string; inPort?: number }) => message.switch === name && message.inPort === inPort;
  const [puntCount, answers] = [packetIns.filter(isHere).length, packetOuts.filter(isHere)];
  let punted = copies.filter(({ decision }) => decision.toController);
  if (punted.length !== puntCount) {
    // The controller has since installed a rule, which the first copies missed.
    const areAlike = new Set(copies.map(({ ingress }) => frameKey(ingress.frame))).size === 1;
    if (puntCount !== copies.length && !areAlike) return undefined;
    punted = copies.slice(0, puntCount);
  }
  if (answers.length > 0 && punted.length !== 1 && punted.length !== answers.length) return undefined;
  const byTables = ({ ingress, decision }: Replayed) =>
    decision.outputs.map(({ port, frame }) => ({ ingress, port, key: frameKey(frame) }));
  const byController = answers.flatMap(({ outputs }, index) => {
    const copy = punted[index] ?? punted[0];
    return outputs.flatMap((output): Claim[] => {
      if (copy === undefined || output === 'local') return [];
      if (output === 'indirect') return byTables(copy);
      const ports = output === 'flood' ? floodPorts.filter((port) => port !== inPort) : [output];
      return ports.map((port) => ({ ingress: copy.ingress, port }));
    });
  });
  return [
    ...copies.filter((copy) => copy.decision.toController || !punted.includes(copy)).flatMap(byTables),
    ...byController,
  ];
}

/** Pairs each egress with a prediction. Equal frames on one port are paired in order of arrival, as any order fits. */
function match(claims: Claim[], egresses: Observation[]): Causes | undefined {
  if (claims.length !== egresses.length) return undefined;
  const open = new Map<string, Observation[]>();
  for (const { ingress, port, key = '' } of claims.sort((a, b) => a.ingress.timeNs - b.ingress.timeNs)) {
    append(open, `${port} ${key}`, ingress);
  }
  const causes: Causes = new Map();
  for (const egress of egresses) {
    const cause = open.get(`${egress.port} ${frameKey(egress.frame)}`)?.shift() ?? open.get(`${egress.port} `)?.shift();
    if (cause === undefined || cause.timeNs > egress.timeNs) return undefined;
    causes.set(egress, cause);
  }
  return causes;
}
