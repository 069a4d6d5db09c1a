import { readDump, type SwitchTables } from '../../lib/openflow/tables/switch-tables.ts';
import { Forecast } from '../../lib/result/explain/forecast.ts';
import { LabError, ONE_BY_ONE_FIX } from '../sandbox/lab-error.ts';
import type { Explainer } from './explainer.ts';
import type { RunningLab } from './lab.ts';
import type { Trace } from './prober.ts';
import type { OutgoingProbe } from './steering.ts';
import { WINDOW } from './transmitter.ts';

/** Fewer probes than this are sent one by one sooner than the tables are read. */
const MIN_FORECAST = 21;
/** The most traces that are held back while ignored probes wait. */
const MAX_HELD = 2000;

/** Sends one step's probes under a controller, which sees them in their order, and each of them once. */
export class ControlledProbes<P extends OutgoingProbe> {
  readonly #lab: RunningLab;
  readonly #explainer: Explainer;
  /** Absent once the tables cannot be relied on. */
  #plan: { forecast: Forecast; unplainChanges: number } | undefined;

  constructor(lab: RunningLab, explainer: Explainer) {
    this.#lab = lab;
    this.#explainer = explainer;
  }

  /** Yields the traces in order. Those from an ignored probe on are held back until its `answer-timeout` has passed. */
  async *trace(probes: P[]): AsyncGenerator<(P & Trace)[]> {
    if (probes.length >= MIN_FORECAST) await this.#readPlan();
    const held: (P & Trace)[] = [];
    for (let at = 0; at < probes.length; ) {
      const together = await this.#sendTogether(probes.slice(at, at + WINDOW));
      const traces = together ?? (await this.#lab.prober.traceAlone(probes[at] as P, at < probes.length - 1));
      at += traces.length;
      held.push(...traces);
      if (held[0]?.isWaiting) {
        const state = await this.#lab.agent('finishIgnoredProbes', at === probes.length || held.length >= MAX_HELD);
        if (state === 'waiting') continue;
        if (state === 'changed') await this.#checkAgainstTables(held);
      }
      yield held.splice(0);
    }
  }

  async #readPlan(): Promise<void> {
    const { agent, plane, keepsState } = this.#lab;
    if (keepsState) return;
    const unplainChanges = await agent('countUnplainChanges');
    const forecast = this.#makeForecast(await this.#explainer.reader.read(plane.switches.map(({ name }) => name)));
    if (!forecast.keepsState) this.#plan = { forecast, unplainChanges };
  }

  /**
   * Sends those first probes that the tables leave to rules, if there are several. The tables may have changed since they
   * were read, so if one of the probes does go to the controller, it is kept from it, and none of them counts.
   */
  async #sendTogether(next: P[]): Promise<(P & Trace)[] | undefined> {
    const { agent, prober } = this.#lab;
    if (this.#plan === undefined) return undefined;
    const { forecast, unplainChanges } = this.#plan;
    // A host that is asked for its route may ask for its gateway, which the controller must see in its turn.
    const end = next.findIndex(
      (probe) => prober.needsRoute(probe) || !forecast.isLeftToRules(probe.from, probe.header),
    );
    const batch = end < 0 ? next : next.slice(0, end);
    if (batch.length < 2) return undefined;
    const isStateless = (await agent('countUnplainChanges')) === unplainChanges;
    const traces = isStateless ? await prober.traceTogether(batch) : undefined;
    if (traces === undefined) this.#plan = undefined;
    return traces;
  }

  /** A rule may have come as a late answer. It is harmless only if the probes that overtook it would go the same way now. */
  async #checkAgainstTables(traces: (P & Trace)[]): Promise<void> {
    const { plane, tables } = this.#lab;
    // The explainer's reader is left alone: it takes tables that two reads agree on for those that the probes met.
    const read = plane.switches.map(async ({ name }) => {
      const { flows, groups } = await tables.dump(name);
      return [name, readDump(name, flows, groups)] as const;
    });
    const forecast = this.#makeForecast(new Map(await Promise.all(read)));
    for (const { from, tree } of traces) {
      const name = forecast.findDeparture(tree);
      if (name === undefined) continue;
      throw new LabError(
        `no verdict: the controller changed its rules while probes that it seemed to ignore were waiting, and ${name} ` +
          `may now treat a probe from ${from} differently; ${ONE_BY_ONE_FIX}`,
      );
    }
  }

  #makeForecast(tables: Map<string, SwitchTables>): Forecast {
    return new Forecast(this.#lab.links.graph, tables, (name) => this.#explainer.listLivePorts(name));
  }
}
