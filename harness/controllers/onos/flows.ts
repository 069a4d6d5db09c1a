import { z } from 'zod';
import type { Placed } from '../../../lib/input/problem.ts';
import { formatProblem } from '../../../lib/input/problem.ts';
import { convertRule } from '../../../lib/openflow/onos/flow.ts';
import { hidesLldp } from '../../../lib/openflow/onos/own-rules.ts';
import { compileSelector, isSameEntry } from '../../../lib/openflow/onos/select.ts';
import type { Rule, RuleSelector } from '../../../lib/openflow/rules/rule.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import { APP_ID, type Client, RestError } from './client.ts';

interface Entry {
  rule: Placed<Rule>;
  /** The flow's id, once ONOS has accepted it. It is text because ids can exceed 2^53. */
  id?: string;
}

const flowList = z.object({ flows: z.array(z.object({ id: z.string(), appId: z.string(), state: z.string() })) });
const receipts = z.object({ flows: z.array(z.object({ flowId: z.string() })) });

/** The rules that one switch should have. ONOS can confirm a change only while the switch is up, hence `sync`. */
export class Flows {
  readonly #name: string;
  readonly #deviceId: string;
  #entries: Entry[] = [];
  #isSynced = false;

  constructor(name: string, deviceId: string) {
    this.#name = name;
    this.#deviceId = deviceId;
  }

  add(rules: Placed<Rule>[]): void {
    for (const rule of rules) {
      const index = this.#entries.findIndex((entry) => isSameEntry(entry.rule, rule));
      this.#entries[index < 0 ? this.#entries.length : index] = { rule };
    }
    this.#isSynced = false;
  }

  delete(selectors: RuleSelector[]): void {
    const tests = selectors.map((selector) => compileSelector(selector, this.#name));
    this.#entries = this.#entries.filter(({ rule }) => !tests.some((selects) => selects(rule)));
    this.#isSynced = false;
  }

  /** Names an installed rule that keeps ONOS from finding the link on this port. */
  blameForLink(port: number): string | undefined {
    const { rule } = this.#entries.find(({ rule, id }) => id !== undefined && hidesLldp(rule, port)) ?? {};
    const message = `this rule takes LLDP on ${this.#name} away from ONOS; give it a priority below 40000, or a protocol`;
    return rule && formatProblem({ place: rule.place, message });
  }

  /** For an ONOS that has started afresh. */
  forgetIds(): void {
    this.#entries = this.#entries.map(({ rule }) => ({ rule }));
    this.#isSynced = false;
  }

  /** Removes stale flows, even a killed run's, before adding: a replacement has the same id, and would seem ADDED. */
  async sync(client: Client): Promise<void> {
    if (this.#isSynced) return;
    const removed = await this.remove(client, new Set(this.#entries.map(({ id }) => id)));
    await client.waitUntil(async () => {
      const states = await this.#readStates(client);
      return removed.some((id) => states.has(id)) ? `ONOS has not removed a rule from ${this.#name}` : undefined;
    });
    const fresh = this.#entries.filter(({ id }) => id === undefined);
    if (fresh.length > 0) await this.#install(client, fresh);
    this.#isSynced = true;
  }

  /** Asks ONOS to remove our flows on this switch, and returns their ids. */
  async remove(client: Client, kept = new Set<string | undefined>()): Promise<string[]> {
    const ids = [...(await this.#readStates(client)).keys()].filter((id) => !kept.has(id));
    const flows = ids.map((flowId) => ({ deviceId: this.#deviceId, flowId }));
    if (flows.length > 0) await client.call('DELETE', '/flows', { flows });
    return ids;
  }

  async #install(client: Client, entries: Entry[]): Promise<void> {
    await this.#post(client, entries);
    await client.waitUntil(async () => {
      const states = await this.#readStates(client);
      const findState = ({ id }: Entry) => states.get(id ?? '') ?? 'not listed';
      const failed = entries.find((entry) => findState(entry) === 'FAILED');
      const late = failed ?? entries.find((entry) => findState(entry) !== 'ADDED');
      if (!late) return undefined;
      const message = `ONOS has not added this rule to ${this.#name}: it is ${findState(late)}; see ONOS's log`;
      const problem = formatProblem({ place: late.rule.place, message });
      if (failed) throw new LabError(problem);
      return problem;
    });
  }

  /** ONOS refuses a batch whole and does not say for which rule, so a refused batch is halved until one is left. */
  async #post(client: Client, entries: Entry[]): Promise<void> {
    const flows = entries.map(({ rule }) => ({ ...convertRule(rule), deviceId: this.#deviceId }));
    try {
      const answer = await client.call('POST', `/flows?appId=${APP_ID}`, { flows }, receipts);
      for (const [index, entry] of entries.entries()) entry.id = answer.flows[index]?.flowId;
    } catch (error) {
      const [first, second] = entries;
      if (!(error instanceof RestError && [400, 500].includes(error.status) && first)) throw error;
      const message = `ONOS refused this rule for ${this.#name}: ${error.message}`;
      if (!second) throw new LabError(formatProblem({ place: first.rule.place, message }));
      const half = Math.ceil(entries.length / 2);
      await this.#post(client, entries.slice(0, half));
      await this.#post(client, entries.slice(half));
    }
  }

  async #readStates(client: Client): Promise<Map<string, string>> {
    // A device with no flows is a 404.
    const { flows = [] } = (await client.find(`/flows/${this.#deviceId}`, flowList)) ?? {};
    const ours = flows.filter(({ appId, state }) => appId === APP_ID && state !== 'REMOVED');
    return new Map(ours.map(({ id, state }) => [id, state]));
  }
}
