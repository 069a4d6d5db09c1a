import { setTimeout as sleep } from 'node:timers/promises';

/** Anything that can hold a packet between two observations: the switches, a controller, a link. */
export interface Forwarder {
  /** Whether packets are waiting for it that it has not read yet. */
  hasBacklog?(): boolean;
  /** Resolves once it has sent on every packet that it had read before the call. */
  flush?(): Promise<void>;
  /** How long after the last event it may still send something, for cases where `flush` cannot prove it is done. */
  graceMs?(): number;
}

/** One check of the whole network. */
export interface Round {
  endMs: number;
  /** A forwarder had a backlog when the round began. */
  hadBacklog: boolean;
  /** When packets were seen since the last round: not at all, before the forwarders were flushed, or during that. */
  events: 'none' | 'before' | 'during';
  /** The longest grace period that a forwarder asked for. */
  graceMs: number;
}

export interface Limits {
  /** How long a backlog may last while nothing is seen. */
  backlogMs?: number;
  /** How long the whole wait may take. */
  totalMs?: number;
}

/**
 * A round is quiet when no forwarder had a backlog, and no packet was seen while they were being flushed.
 *
 *     moving ─quiet→ confirming ─quiet→ waiting ─grace has passed→ over
 *
 * Any other round leads back to `moving`, and a limit to `stuck`. Two quiet rounds must follow the last event, since the
 * capture can see a frame an instant before the next queue has it.
 */
export type Phase = 'moving' | 'confirming' | 'waiting' | 'over' | 'stuck';

/** Rounds are slow in a large lab, and an answer to an answer takes several, so `totalMs` always allows this many. */
const MIN_ROUNDS = 20;
const POLL_MS = 2;

/** Decides when packets have stopped moving. It has no clock and no sockets: it is told what each round found. */
export class JourneyEnd {
  readonly #limits: Limits;
  readonly #startMs: number;
  #phase: Phase = 'moving';
  #lastEventMs: number;
  #roundCount = 0;

  constructor(startMs: number, limits: Limits) {
    this.#limits = limits;
    this.#startMs = startMs;
    this.#lastEventMs = startMs;
  }

  advance({ endMs, hadBacklog, events, graceMs }: Round): Phase {
    const { backlogMs = Infinity, totalMs = Infinity } = this.#limits;
    if (events !== 'none') this.#lastEventMs = endMs;
    const silentMs = endMs - this.#lastEventMs;
    const isLate = ++this.#roundCount >= MIN_ROUNDS && endMs - this.#startMs > totalMs;

    if (hadBacklog || events === 'during') this.#phase = 'moving';
    else if (this.#phase === 'moving' || events === 'before') this.#phase = 'confirming';
    else this.#phase = silentMs >= graceMs ? 'over' : 'waiting';

    if (this.#phase !== 'over' && (isLate || (hadBacklog && silentMs > backlogMs))) this.#phase = 'stuck';
    return this.#phase;
  }
}

/**
 * Checks the forwarders, in order, until packets have stopped moving (true) or a limit is reached (false).
 * `countEvents` reads what has been observed, and returns how much that is in all.
 */
export async function awaitJourneyEnd(
  forwarders: Forwarder[],
  countEvents: () => number,
  limits: Limits,
): Promise<boolean> {
  const end = new JourneyEnd(performance.now(), limits);
  for (let seen = countEvents(); ; ) {
    const before = countEvents();
    const hadBacklog = forwarders.some((forwarder) => forwarder.hasBacklog?.());
    for (const forwarder of forwarders) await forwarder.flush?.();
    const after = countEvents();
    const events = after !== before ? 'during' : before !== seen ? 'before' : 'none';
    const graceMs = Math.max(0, ...forwarders.map((forwarder) => forwarder.graceMs?.() ?? 0));
    const phase = end.advance({ endMs: performance.now(), hadBacklog, events, graceMs });
    if (phase === 'over' || phase === 'stuck') return phase === 'over';
    if (phase === 'waiting') await sleep(POLL_MS);
    seen = after;
  }
}
