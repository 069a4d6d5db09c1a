import ipaddr from 'ipaddr.js';
import { describeStep } from '../../lib/expect/judge.ts';
import { groupBy } from '../../lib/input/collections.ts';
import { decodeFrame } from '../../lib/packet/decode.ts';
import { checksTrees } from '../../lib/steps/connect/expectation.ts';
import { isExcused, type JudgedExchange, judgeExchange, type Terms } from '../../lib/steps/connect/judge-exchange.ts';
import type { Step } from '../../lib/steps/steps.ts';
import type { Host } from '../../lib/topology/data-plane.ts';
import { chooseDestination, listAddresses } from '../../lib/topology/host-ports.ts';
import { followPackets } from '../../lib/traffic/follow-packets.ts';
import { listLegs, type Scene } from '../../lib/traffic/list-legs.ts';
import type { Exchange, ExchangeResult } from '../../lib/traffic/recording.ts';
import type { ControllerExceptions } from '../controllers/endpoint.ts';
import { LabError } from '../sandbox/lab-error.ts';
import { pollUntil } from '../sandbox/wait.ts';
import type { Performer } from './performer.ts';

type ExchangeStep = Step<'ping' | 'connect'>;

/** How many exchanges share one recording. Those of them that are silent are waited for together. */
const BATCH = 128;
/** No answer can come between hosts that are cut apart. Their packets are still followed to their end. */
const CUT_WITHIN_MS = 10;

/** Performs a `ping` or a `connect`. With `expect.within`, the pairs that fail are tried again until the time is up. */
export const exchange: Performer<'ping' | 'connect'> = async (step, { lab, explainer, snapshots, index }) => {
  const { pairs, withinMs, expect = { answered: true } } = step;
  const { graph } = lab.links;
  const hosts = new Map(lab.plane.hosts.map((host) => [host.name, host]));
  const { exchanges, mistakes } = planExchanges(step, hosts);
  const backwards = pairs.map(({ from, to }) => ({ from: to, to: from }));
  const facts = { request: describeStep(pairs, graph), reply: describeStep(backwards, graph) };
  const terms: Terms = { step: index, expect, withinMs, facts };
  const findOwner = makeAddressBook(lab.plane.hosts);
  // A plain ping often only teaches a controller where the hosts are, so it has trees only if it fails. With an
  // `address`, only the trees tell who answered.
  const tracesAll = step.kind === 'connect' || step.expect !== undefined || step.address !== undefined;
  const exceptions = lab.controller?.endpoint.exceptions;
  const judged: JudgedExchange[] = [];
  let changes: string[] = [];
  const listTraces = () => judged.flatMap(({ traces }) => traces.map(({ report }) => report));

  const allHold = async () => {
    const due = [...exchanges.entries()].filter(([number]) => expect.snapshot || !holds(judged[number]));
    const batches = [...groupBy(due, ([, one]) => isExcused(one, terms))].flatMap(([isCut, own]) =>
      own.flatMap((_, at) => (at % BATCH === 0 ? { isCut, batch: own.slice(at, at + BATCH) } : [])),
    );
    for (const { isCut, batch } of batches) {
      const pace = { withinMs: isCut ? CUT_WITHIN_MS : withinMs, isOrdered: lab.hasMemory };
      exceptions?.forgetCauses();
      const { results, recording } = await lab.agent(
        'exchange',
        batch.map(([, one]) => one),
        pace,
        tracesAll,
      );
      const scene = recording && { packets: followPackets(graph, recording), hosts, findOwner, gap: recording.gap };
      const unexplained = batch.flatMap(([number, one], position) => {
        const result = results[position] as ExchangeResult;
        const verdict = judge(one, result, number, terms, tracesAll || !result.isAnswered ? scene : undefined);
        judged[number] = verdict;
        if (exceptions) noteExceptions(verdict, exceptions);
        // Reading the tables takes longer than an exchange, so one that simply works goes without its rules.
        const { isAnswered } = result;
        if (isAnswered && holds(verdict) && !checksTrees(expect)) return [];
        return verdict.traces.map((trace) => ({ ...trace, isAnswered }));
      });
      await explainer.explain(unexplained.map((trace) => ({ ...trace, decode: decodeFrame })));
    }
    const stored = listTraces().filter(({ kind }) => !kind.startsWith('arp'));
    changes =
      snapshots?.judge(
        step,
        { probes: stored, offset: 0 },
        judged.flatMap(({ failures }) => failures),
      ) ?? [];
    return changes.length === 0 && judged.every(holds);
  };
  await pollUntil(allHold, { timeoutMs: expect.withinMs ?? 0, signal: lab.sandbox.signal });
  await lab.settle();
  for (const key of ['request', 'reply'] as const) {
    const own = listTraces().filter(({ kind }) => kind === key);
    explainer.unknowns.check(own, step.expect?.[key]);
  }
  return { failures: [...mistakes, ...judged.flatMap(({ failures }) => failures), ...changes], traces: listTraces() };
};

/** Judges one exchange. A tree that may be wrong is never shown, and gives no verdict. */
function judge(
  exchange: Exchange,
  result: ExchangeResult,
  number: number,
  terms: Terms,
  scene?: Scene,
): JudgedExchange {
  const legs = scene ? listLegs(scene, exchange, result) : [];
  const loopAt = legs.findIndex(({ packet }) => packet.follow().tree.hops.some(({ end }) => end === 'loop'));
  const doubt = legs.map((leg) => leg.packet.follow().doubt).find(Boolean) ?? scene?.gap;
  if (doubt === undefined) return judgeExchange({ exchange, result, legs }, number, terms);
  const notice = `the packets between ${exchange.from} and ${exchange.to.join(', ')} could not be followed: ${doubt}`;
  if (checksTrees(terms.expect)) throw new LabError(`no verdict: ${notice}`);
  // A storm spoils the other trees, and is itself the likely cause.
  const judged = judgeExchange(
    { exchange, result, legs: loopAt < 0 ? [] : legs.slice(loopAt, loopAt + 1) },
    number,
    terms,
  );
  if (judged.failures.length > 0 && loopAt < 0) judged.failures.push(notice);
  return judged;
}

function noteExceptions({ traces }: JudgedExchange, exceptions: ControllerExceptions): void {
  for (const { tree, report } of traces) {
    const frames = tree.hops.flatMap(({ toController, ingress }) => (toController && ingress ? ingress.frame : []));
    const raised = new Set(frames.flatMap((frame) => exceptions.listCausedBy(frame)));
    if (raised.size > 0) report.exceptions = [...raised];
  }
}

function holds(judged: JudgedExchange | undefined): boolean {
  return judged?.failures.length === 0 && judged.traces.every(({ report }) => report.failures.length === 0);
}

function planExchanges(step: ExchangeStep, hosts: Map<string, Host>): { exchanges: Exchange[]; mistakes: string[] } {
  const { protocol, port } = step.kind === 'connect' ? step : { protocol: 'icmp' as const, port: 0 };
  const shared = { protocol, port: step.address?.port ?? port, listenPort: port };
  const mistakes: string[] = [];
  const verb = step.kind === 'ping' ? 'ping' : 'connect to';
  /** A host would answer its own address itself, with no packet on any link. */
  const plan = (from: string, to: string[], address: string) => {
    const source = hosts.get(from);
    const isOwn = source && listPlainAddresses(source).includes(ipaddr.parse(address).toString());
    if (!isOwn || to.includes(from)) return { ...shared, from, to, address };
    mistakes.push(`${from} cannot ${verb} ${to.join(', ')} at ${address}, which is its own address`);
    return [];
  };
  const called = step.address?.ip;
  if (called !== undefined) {
    const bySource = [...groupBy(step.pairs, ({ from }) => from)];
    const exchanges = bySource.flatMap(([from, own]) =>
      plan(
        from,
        own.map(({ to }) => to),
        called,
      ),
    );
    return { exchanges, mistakes };
  }
  const exchanges = step.pairs.flatMap(({ from, to }) => {
    const [source, target] = [hosts.get(from), hosts.get(to)];
    const address = source && target && chooseDestination(source, target);
    if (address !== undefined) return plan(from, [to], address);
    mistakes.push(`${from} cannot ${verb} ${to}: both need an IPv4 address, or both an IPv6 one`);
    return [];
  });
  return { exchanges, mistakes };
}

function makeAddressBook(hosts: Host[]): Scene['findOwner'] {
  const owners = new Map(hosts.flatMap((host) => listPlainAddresses(host).map((address) => [address, host.name])));
  return (address) => owners.get(address);
}

function listPlainAddresses(host: Host): string[] {
  const cidrs = [...listAddresses(host, 'ip'), ...listAddresses(host, 'ip6')];
  return cidrs.map((cidr) => ipaddr.parseCIDR(cidr)[0].toString());
}
