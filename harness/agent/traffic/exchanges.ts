import { setTimeout as sleep } from 'node:timers/promises';
import { listAddresses } from '../../../lib/topology/host-ports.ts';
import { stripPrefix } from '../../../lib/topology/hosts.ts';
import type { Exchange, ExchangeResult } from '../../../lib/traffic/recording.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import type { HostStack } from '../hosts/host-stack.ts';
import { Caller } from './caller.ts';
import { EchoServer } from './echo-server.ts';
import type { ExchangeTurns } from './exchange-turns.ts';
import { HostSocket } from './host-socket.ts';

export interface Pace {
  /** How long each exchange has to get an answer. */
  withinMs: number;
  /** One packet may change what happens to the next, so the exchanges must start one by one. */
  isOrdered: boolean;
}

const PARALLEL_EXCHANGES = 16;
const POLL_MS = 1;
const PING_POLL_MS = 4;

/** Pings and connections between the hosts' own network stacks, made from sockets that the agent opens there. */
export class Exchanges {
  readonly #servers = new Map<string, EchoServer>();
  readonly #callers: Caller[];

  constructor(exchanges: Exchange[], sites: Map<string, HostStack>) {
    for (const { from, address } of exchanges) {
      if (!sites.has(from)) throw new LabError(`${from} is outside the network, so nothing is sent from it`);
      sites.get(from)?.checkWayTo(address);
    }
    const serve = (name: string, { protocol, address, listenPort }: Exchange) => {
      const site = sites.get(name);
      if (site === undefined || protocol === 'icmp') return undefined;
      const version = address.includes(':') ? 'ip6' : 'ip';
      const addresses = [...new Set([address, ...listAddresses(site.host, version).map(stripPrefix)])];
      const key = `${version} ${name}`;
      const server = this.#servers.get(key) ?? new EchoServer(site.namespace, protocol, listenPort, addresses);
      this.#servers.set(key, server);
      return server;
    };
    this.#callers = exchanges.map((exchange) => {
      const hasOtherServer = exchange.to.map((name) => serve(name, exchange)).some((one) => one?.isListening === false);
      const site = sites.get(exchange.from);
      const caller = new Caller(exchange, site?.namespace ?? '', hasOtherServer);
      caller.result.isLocal = site?.isLocal(exchange.address);
      return caller;
    });
  }

  get results(): ExchangeResult[] {
    return this.#callers.map(({ result }) => result);
  }

  /** Starts the exchanges in order, and returns when each is answered or out of time. `settle` waits for the network. */
  async run({ withinMs, isOrdered }: Pace, turns: ExchangeTurns, settle: () => Promise<void>): Promise<void> {
    const waiting = this.#callers.toReversed();
    let open: { caller: Caller; startMs: number; hasTurn: boolean }[] = [];
    for (;;) {
      for (const server of this.#servers.values()) server.poll();
      for (const { caller } of open) caller.poll(true);
      const nowMs = performance.now();
      open = open.filter(({ caller, startMs }) => !caller.result.isAnswered && nowMs - startMs < withinMs);
      const silent = waiting.length > 0 ? open.filter(({ startMs, hasTurn }) => hasTurn && turns.isOver(startMs)) : [];
      // The controller must have dealt with a silent pair's packets before it sees the next pair's.
      if (silent.length > 0 && isOrdered) await settle();
      for (const one of silent) one.hasTurn = false;
      if (silent.length > 0) turns.noteOverlap();
      const room = (isOrdered ? 1 : PARALLEL_EXCHANGES) - open.filter(({ hasTurn }) => hasTurn).length;
      for (const caller of room > 0 ? waiting.splice(-room).reverse() : []) {
        open.push({ caller, startMs: performance.now(), hasTurn: true });
        caller.poll(true);
      }
      if (open.length === 0) return;
      // A ping needs no server, so nothing is due until its answer comes.
      const pings = open.flatMap(({ caller }) => caller.pingSocket ?? []);
      await (pings.length > 0 ? HostSocket.awaitAny(pings, PING_POLL_MS) : sleep(POLL_MS));
    }
  }

  /** Lets the exchanges that are under way go on, and starts no new try. */
  poll(): void {
    for (const server of this.#servers.values()) server.poll();
    for (const caller of this.#callers) caller.poll(false);
  }

  close(): void {
    for (const part of [...this.#callers, ...this.#servers.values()]) part.close();
  }
}
