import type { Expectation } from '../../expect/expectation.ts';
import { findDoubt, judgeProbe, openTrial, type StepFacts, type Verdict } from '../../expect/judge.ts';
import { type FlowTree, findOutcome, traceBack } from '../../flow-tree/flow-tree.ts';
import { describePath, listNames } from '../../input/wording.ts';
import { findArrival, type Leg } from '../../traffic/list-legs.ts';
import type { Exchange, ExchangeResult } from '../../traffic/recording.ts';
import { reportProbe } from '../probe/report-probe.ts';
import type { TraceReport } from '../probe/result.ts';
import type { ExchangeExpectation } from './expectation.ts';

export interface Attempt {
  exchange: Exchange;
  result: ExchangeResult;
  /** Empty where the packets were not followed. */
  legs: Leg[];
}

export interface Terms {
  step: number;
  expect: ExchangeExpectation;
  withinMs: number;
  /** For the paths that are listed under each of the two keys. */
  facts: Record<'request' | 'reply', StepFacts>;
}

export interface JudgedExchange {
  failures: string[];
  traces: { tree: FlowTree; report: TraceReport }[];
}

/** Judges one ping or connection, and reports the tree of each of its packets. `number` tells it from the step's others. */
export function judgeExchange(attempt: Attempt, number: number, terms: Terms): JudgedExchange {
  const { exchange, result, legs } = attempt;
  const { step, expect, facts } = terms;
  if (!result.isAnswered && isExcused(exchange, terms)) {
    return { failures: [], traces: reportLegs(judgeExcused(legs, terms), number, step) };
  }
  const ends = `${exchange.from} → ${listNames(exchange.to)}`;
  const failures: string[] = [];
  const verdicts = new Map(legs.map((leg): [Leg, Verdict] => [leg, { failures: [], remarks: new Map() }]));
  const [request, reply] = (['request', 'reply'] as const).map((kind) => {
    const leg = legs.find((one) => one.kind === kind && !one.isRefusal);
    const wanted: Expectation | undefined = expect[kind];
    if (leg && wanted) verdicts.set(leg, judgeProbe(describeLeg(leg), wanted, facts[kind]));
    else if (wanted && Object.keys(wanted).some((key) => !WHOLE_STEP_KEYS.includes(key)))
      failures.push(`${kind}: no ${kind} of ${ends} was seen, so it cannot be judged`);
    return leg;
  });
  const blame = (leg: Leg | undefined, failure: string) =>
    (leg && verdicts.get(leg)?.failures.push(failure)) ?? failures.push(failure);

  if (result.isLocal && !request && !exchange.to.includes(exchange.from)) {
    const { from, to, address } = exchange;
    failures.unshift(`${from} sent nothing to ${listNames(to)}, since ${address} is local to ${from}`);
  } else if (expect.answered && !result.isAnswered) {
    const cause = legs.length === 0 && result.error ? `: ${result.error}` : '';
    failures.unshift(
      `${exchange.from} got no answer from ${listNames(exchange.to)} within ${terms.withinMs / 1000} s${cause}`,
    );
    for (const leg of legs) {
      // An earlier packet did not arrive either if a router refused it, or found no next hop for it.
      const isStopped = leg === (reply ?? request) && !findArrival(leg.packet, leg.to);
      if (leg === legs.at(-1) || isStopped) blame(leg, explainSilence(leg, attempt));
    }
  } else if (!expect.answered && result.isAnswered) {
    failures.unshift(`answered: ${exchange.from} should get no answer from ${listNames(exchange.to)}, but got one`);
    if (reply) blame(reply, 'answered: this should not have arrived');
  } else if (result.isAnswered && reply && isFromStranger(reply, attempt)) {
    blame(reply, `answered: the answer came from ${reply.packet.from}, and not from ${listNames(exchange.to)}`);
  }
  if (expect.symmetric !== undefined && result.isAnswered) {
    const failure =
      request && reply
        ? checkSymmetry(request, reply, expect.symmetric)
        : `cannot be judged: a packet of ${ends} was not seen`;
    if (failure) blame(reply, `symmetric: ${failure}`);
  }
  return { failures, traces: reportLegs(verdicts, number, step) };
}

/** Whether an exchange needs no answer, since its hosts are cut apart and `excuse-cut` allows for that. */
export function isExcused({ from, to }: Exchange, { expect, facts }: Terms): boolean {
  return expect.excuseCut === true && to.every((host) => facts.request.graph.isCutOff(from, host));
}

/** No packet has to arrive, but none may loop, and the request must still keep from where it may not go. */
function judgeExcused(legs: Leg[], { expect, facts }: Terms): Map<Leg, Verdict> {
  return new Map(
    legs.map((leg): [Leg, Verdict] => {
      const probe = describeLeg(leg);
      const wanted = leg.kind === 'request' && !leg.isRefusal ? expect.request : undefined;
      if (!wanted && findOutcome(probe.tree) !== 'loop') return [leg, { failures: [], remarks: new Map() }];
      return [leg, judgeProbe(probe, { ...wanted, excuseCut: true }, facts.request)];
    }),
  );
}

function reportLegs(verdicts: Map<Leg, Verdict>, number: number, step: number): JudgedExchange['traces'] {
  return [...verdicts].map(([leg, verdict]) => {
    const sent = { ...describeLeg(leg), step, packet: leg.name, frame: leg.packet.frame };
    return { tree: sent.tree, report: { kind: leg.kind, exchange: number, ...reportProbe(sent, verdict) } };
  });
}

const WHOLE_STEP_KEYS = ['snapshot', 'excuseCut', 'withinMs', 'knownFailure'];

function describeLeg({ packet, to }: Leg) {
  return { from: packet.from, to, tree: packet.follow().tree };
}

/**
 * Whether the answer is not from a host of `to`. That host may still have got a flooded or mirrored copy of the request,
 * so the sender is a stranger too if it got one itself.
 */
function isFromStranger({ packet, echoedBy }: Leg, { exchange, legs }: Attempt): boolean {
  const request = legs.find(({ kind }) => kind === 'request');
  if (request === undefined || exchange.to.includes(echoedBy ?? packet.from)) return false;
  return !findArrival(request.packet, request.to) || findArrival(request.packet, packet.from) !== undefined;
}

/** Says what became of the last packet of an exchange that got no answer. */
function explainSilence({ kind, name, packet, to, isRefusal }: Leg, { exchange, result }: Attempt): string {
  if (isRefusal) return `${packet.from} refused the request${result.error ? `: ${result.error}` : ''}`;
  const { tree } = packet.follow();
  if (findArrival(packet, to)) {
    if (kind === 'arp-reply') return `${to} got this, and then sent nothing${result.error ? `: ${result.error}` : ''}`;
    if (kind === 'reply')
      return `${to} got this, and did not accept it; check its addresses and ports, and the firewall of ${to}`;
    const hint =
      kind === 'request' && result.hasOtherServer ? `the program that has port ${exchange.listenPort}, ` : '';
    return `${to} got this, and sent no reply; check ${hint}its addresses, and the routes and firewall of ${to}`;
  }
  const listEnds = (end: string) => listNames(tree.hops.filter((hop) => hop.end === end).map(({ node }) => node));
  const missed = to === null ? ', and nobody answered' : `, and did not reach ${to}`;
  switch (findOutcome(tree)) {
    case 'dropped':
      return `the ${name} was dropped at ${listEnds('dropped')}`;
    case 'delivered':
      return `the ${name} came to ${listEnds('delivered')}${missed}`;
    case 'loop':
      return `the ${name} loops${missed}`;
    case 'lost':
      return `a lossy link lost the ${name} near ${listEnds('lost')}`;
    case 'disconnected':
      return `the ${name} was also seen where no path from ${packet.from} leads, so its end is unknown`;
  }
}

/** Compares the links by which each packet came to its host. Other copies, as of a flood, do not count. */
function checkSymmetry(request: Leg, reply: Leg, isWanted: boolean): string | undefined {
  const doubt = [request, reply].map((leg) => findDoubt(openTrial(describeLeg(leg)))).find(Boolean);
  if (doubt) return `cannot be judged: ${doubt}`;
  const [there, back] = [request, reply].map(({ packet, to }) => {
    const { hops } = packet.follow().tree;
    const arrivals = hops.filter(({ node, end }) => node === to && end === 'delivered');
    return arrivals.map((leaf) => traceBack(hops, leaf));
  });
  if (!there?.[0] || !back?.[0]) return 'cannot be judged: a packet did not reach its host';
  const spell = (chains: typeof there, isBackwards: boolean) =>
    chains
      .map((chain) => {
        const stops = chain.flatMap(({ outPort, inPort, node }) =>
          outPort === null ? [node] : [outPort, inPort, node],
        );
        return JSON.stringify(isBackwards ? stops.reverse() : stops);
      })
      .sort()
      .join();
  if ((spell(there, false) === spell(back, true)) === isWanted) return undefined;
  const path = describePath(there[0].map(({ node }) => node));
  return isWanted
    ? `the reply did not come back by the links of the request, ${path}`
    : `the reply came back by the links of the request, ${path}`;
}
