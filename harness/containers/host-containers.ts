import pLimit from 'p-limit';
import type { ContainerSpec } from '../../lib/scenario/container/container.ts';
import { type LabHost, type Layout, listHostNames } from '../sandbox/layout.ts';
import type { LabContainer } from './container.ts';
import type { ContainerPlan, Engine } from './engine.ts';

const PARALLEL_STARTS = 4;

/** The hosts that are containers. Each map is by the host's `id`. */
export class HostContainers {
  readonly engine: Engine;
  readonly plans: Map<string, ContainerPlan>;
  readonly running = new Map<string, LabContainer>();
  readonly #hosts: LabHost[];

  static async plan(engine: Engine, layout: Layout, specs: Map<string, ContainerSpec>): Promise<HostContainers> {
    const plans = new Map<string, ContainerPlan>();
    const names = specs.size > 0 ? listHostNames(layout) : [];
    for (const { name, id } of layout.hosts) {
      const spec = specs.get(name);
      if (spec) plans.set(id, await engine.plan(id, spec, names, 'host'));
    }
    return new HostContainers(engine, plans, layout.hosts);
  }

  private constructor(engine: Engine, plans: Map<string, ContainerPlan>, hosts: LabHost[]) {
    this.engine = engine;
    this.plans = plans;
    this.#hosts = hosts;
  }

  /** Returns the lab's path to each one's network namespace. */
  async start(): Promise<Record<string, string>> {
    await pLimit(PARALLEL_STARTS).map(this.plans.values(), (plan) => this.engine.start(plan));
    return this.adopt();
  }

  /** As `start`, for containers that a driver has started from the plans. */
  async adopt(): Promise<Record<string, string>> {
    for (const { name, id } of this.#hosts) {
      const plan = this.plans.get(id);
      if (plan) this.running.set(id, await this.engine.adopt(plan, `the container of ${name}`, `container-${id}`));
    }
    return Object.fromEntries([...this.running].map(([id, { namespace }]) => [id, namespace]));
  }
}
