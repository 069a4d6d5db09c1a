import { listFlows } from '../../lib/packet/vary.ts';
import type { ProbeStep } from '../../lib/steps/probe/step.ts';
import type { Step } from '../../lib/steps/steps.ts';
import { type Addresser, makeAddresser } from '../../lib/topology/addresser.ts';
import { LabError } from '../sandbox/lab-error.ts';
import { ControlledProbes } from './controlled-probes.ts';
import type { Explainer } from './explainer.ts';
import type { RunningLab } from './lab.ts';
import type { Trace } from './prober.ts';
import type { OutgoingProbe } from './steering.ts';

/** `index` is a position among the step's probes: its `pairs`, each repeated for its `flows`. */
export type StepTrace = OutgoingProbe & Trace & { index: number; to: string | null };

/** Sends the probes of steps. Consecutive probe steps are sent together when they cannot affect each other. */
export class ProbeQueue {
  readonly #lab: RunningLab;
  readonly #explainer: Explainer;
  readonly #address: Addresser;
  readonly #steps: Step[];
  readonly #positions: Map<ProbeStep | Step, number>;
  /** The traces of the step at `next`, and of those after it. */
  #ahead: { next: number; batches: AsyncIterator<StepTrace[]>; ready: StepTrace[] } | undefined;

  /** `steps` are those that will be run in order. Others may be run too. */
  constructor(lab: RunningLab, explainer: Explainer, steps: Step[]) {
    this.#lab = lab;
    this.#explainer = explainer;
    this.#address = makeAddresser(lab.plane.hosts);
    this.#steps = steps;
    this.#positions = new Map(steps.map((step, position) => [step, position]));
  }

  async *trace(step: ProbeStep, isWanted: (index: number) => boolean): AsyncGenerator<StepTrace[]> {
    const { prober, hasMemory, controller } = this.#lab;
    if (controller && !controller.isOneByOne) {
      const probes = [...this.#list(step, isWanted)];
      yield* new ControlledProbes<(typeof probes)[number]>(this.#lab, this.#explainer).trace(probes);
      return;
    }
    const position = this.#positions.get(step);
    if (position === undefined || hasMemory || step.expect.withinMs !== undefined) {
      yield* prober.trace(this.#list(step, isWanted), hasMemory);
      return;
    }
    if (this.#ahead?.next !== position) {
      this.#ahead = { next: position, batches: prober.trace(this.#listFrom(position), false), ready: [] };
    }
    const ahead = this.#ahead;
    ahead.next++;
    for (let left = step.pairs.length * (step.flows ?? 1); left > 0; ) {
      if (ahead.ready.length === 0) ahead.ready = (await ahead.batches.next()).value;
      const own = ahead.ready.splice(0, left);
      left -= own.length;
      yield own;
    }
  }

  *#listFrom(position: number) {
    for (
      let step = this.#steps[position];
      step?.kind === 'probe' && step.expect.withinMs === undefined;
      step = this.#steps[++position]
    ) {
      yield* this.#list(step, () => true);
    }
  }

  *#list({ pairs, packet, flows }: ProbeStep, isWanted: (index: number) => boolean) {
    for (const [index, { from, to }] of pairs.entries()) {
      if (flows !== undefined) {
        const headers = listFlows(packet.headers, this.#address(packet.headers, from, to), flows, to !== null);
        if (headers.length < flows) throw new LabError(`"packet" allows only ${headers.length} flows from ${from}`);
        // Shares are counted over one round of probes, so a new try sends them all.
        yield* headers.map((header, flow) => ({
          index: index * flows + flow,
          from,
          to,
          headers: packet.headers,
          header,
        }));
      } else if (isWanted(index))
        yield { index, from, to, headers: packet.headers, header: this.#address(packet.headers, from, to) };
    }
  }
}
