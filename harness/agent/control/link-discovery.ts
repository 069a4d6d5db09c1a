import type { Inspected } from '../../../lib/openflow/inspect.ts';
import { isDiscoveryFrame } from '../../../lib/packet/discovery.ts';
import { formatLink, formatPort, type Link } from '../../../lib/topology/data-plane.ts';
import { pollUntil } from '../../sandbox/wait.ts';

/** A link that has lost this many discovery frames in a row, over at least `answer-timeout`, will not be found. */
const MAX_LOST_FRAMES = 10;
const MAX_LINKS_NAMED = 5;

/** Follows a controller's search for links, from the frames that it sends out and is shown again. */
export class LinkDiscovery {
  /** For each port that leads to another switch, the port at the far end. */
  readonly #peers: Map<string, string>;
  /** The ports at which a discovery frame has come in since their link, and their switch's connection, came up. */
  readonly #heard = new Set<string>();
  /** By the port at which they should have come in. */
  readonly #lost = new Map<string, { count: number; sinceMs: number }>();
  /** Ports that were waited for in vain. Waiting again would cost each later step the whole deadline. */
  readonly #givenUp = new Set<string>();
  #isSearching = false;
  #hasAskedForLldp = false;
  #haveStepsBegun = false;
  #isLate = false;

  constructor(ports: { node: string; port: number; peer: Link['a']; facesHost: boolean }[]) {
    const inner = ports.filter(({ facesHost }) => !facesHost);
    this.#peers = new Map(inner.map((port) => [formatPort(port), formatPort(port.peer)]));
  }

  /** Set if the controller gave no sign of its search until the steps had begun. */
  get warning(): string | undefined {
    if (!this.#isLate) return undefined;
    return 'the controller began to look for links only after the steps had started; hold them back with "ready"';
  }

  /** Takes each message of the control channel. */
  note(node: string, message: Buffer, inspected: Inspected): void {
    if (inspected.kind === 'features-reply') this.#forget((port) => port.startsWith(`${node}:`));
    if (inspected.kind === 'table-change') this.#hasAskedForLldp ||= sendsLldpToController(message);
    if (!('frame' in inspected) || !isDiscoveryFrame(inspected.frame)) return;
    if (inspected.kind === 'packet-in') {
      const port = formatPort({ node, port: inspected.inPort ?? 0 });
      this.#heard.add(port);
      this.#givenUp.delete(port);
    } else if (inspected.kind === 'packet-out' && !inspected.inPort) {
      // With an ingress port, the controller would only be passing on a frame that a host sent.
      for (const output of inspected.outputs) this.#noteSent(node, output);
    }
  }

  /**
   * Waits until a controller that looks for links has been shown these in both directions. Returns nothing if it does
   * not look for links, and otherwise a warning about those that it did not find, if any.
   */
  async awaitLinks(live: Link[], answerTimeoutMs: number, timeoutMs: number): Promise<string[] | undefined> {
    const listEnds = ({ a, b }: Link) => [a, b].map(formatPort).filter((port) => this.#peers.has(port));
    const ends = new Set(live.flatMap(listEnds));
    this.#forget((port) => !ends.has(port));
    if (this.#hasAskedForLldp && !this.#haveStepsBegun && ends.size > 0)
      await pollUntil(() => this.#isSearching, { timeoutMs: answerTimeoutMs });
    this.#haveStepsBegun = true;
    if (!this.#isSearching) return undefined;

    const isMissing = (port: string) => !this.#heard.has(port) && !this.#givenUp.has(port);
    const isHopeless = (port: string) => {
      const { count = 0, sinceMs = 0 } = this.#lost.get(port) ?? {};
      return count >= MAX_LOST_FRAMES && performance.now() - sinceMs >= answerTimeoutMs;
    };
    await pollUntil(() => [...ends].filter(isMissing).every(isHopeless), { timeoutMs });
    const missing = live.filter((link) => listEnds(link).some(isMissing));
    for (const port of [...ends].filter(isMissing)) this.#givenUp.add(port);
    return missing.length > 0 ? [describeMissing(missing)] : [];
  }

  #noteSent(node: string, output: unknown): void {
    const ports = typeof output === 'number' ? [formatPort({ node, port: output })] : this.#peers.keys();
    for (const port of ports) {
      const peer = this.#peers.get(port);
      if (peer === undefined || !port.startsWith(`${node}:`)) continue;
      this.#isLate ||= this.#haveStepsBegun && !this.#isSearching;
      this.#isSearching = true;
      const { count = 0, sinceMs = performance.now() } = this.#lost.get(peer) ?? {};
      this.#lost.set(peer, { count: count + 1, sinceMs });
    }
  }

  #forget(isStale: (port: string) => boolean): void {
    for (const port of this.#heard) if (isStale(port)) this.#heard.delete(port);
    // Frames that were sent while a link was down say nothing about it now.
    this.#lost.clear();
  }
}

/** Looks for the bytes of that match and that action. A wrong guess only costs one wait of `answer-timeout`. */
function sendsLldpToController(flowMod: Buffer): boolean {
  const holds = (hex: string) => flowMod.includes(hex, 0, 'hex');
  if (flowMod[0] === 1) return flowMod.indexOf('88cc', 30, 'hex') === 30 && holds('00000008fffd');
  return holds('80000a0288cc') && holds('00000010fffffffd');
}

function describeMissing(links: Link[]): string {
  const more = links.length > MAX_LINKS_NAMED ? ` and ${links.length - MAX_LINKS_NAMED} more` : '';
  const names = links.slice(0, MAX_LINKS_NAMED).map(formatLink).join(', ');
  const fix = 'check that it sends LLDP from both ends and that a rule returns it, or raise "ready.within"';
  return `the controller looks for links, but has not found ${names}${more}; ${fix}`;
}
