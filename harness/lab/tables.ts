import type { Placed } from '../../lib/input/problem.ts';
import { InputError } from '../../lib/input/problem.ts';
import type { DumpCommand } from '../../lib/openflow/dump-requests.ts';
import type { Group, Meter, Rule, RuleSelector } from '../../lib/openflow/rules/rule.ts';
import type { LabSwitch } from '../sandbox/layout.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import { Ofctl } from './ofctl.ts';
import { chooseVersion, showLimited } from './show-limited.ts';

type Entry = Placed<{ text: string; legacy?: boolean }>;

/** One switch's tables, as ovs-ofctl prints them. `groups` and `meters` are empty when there are none. */
export interface Dump {
  flows: string;
  groups: string;
  meters: string;
}

/** The switches' flow, group and meter tables, through ovs-ofctl. */
export class Tables {
  /** Whether a rule or group that was installed here cuts a copy short, which takes off a probe's tag. */
  cutsCopies = false;
  /** Whether a rule that was installed here may expire. */
  hasTimeouts = false;
  readonly #ofctl: Ofctl;
  readonly #bridges: Map<string, string>;
  readonly #sandbox: Sandbox;
  readonly #protocols: Map<string, string[] | undefined>;
  readonly #givenGroups = new Set<string>();
  readonly #givenMeters = new Set<string>();

  constructor(sandbox: Sandbox, switches: LabSwitch[]) {
    this.#ofctl = new Ofctl(sandbox);
    this.#sandbox = sandbox;
    this.#protocols = new Map(switches.map(({ name, protocols }) => [name, protocols]));
    this.#bridges = new Map(switches.map(({ name, id }) => [name, id]));
  }

  addGroups(groups: Map<string, Placed<Group>[]>): Promise<void> {
    for (const name of groups.keys()) this.#givenGroups.add(name);
    return this.#change(groups, 'add-groups', ({ text }) => text);
  }

  async addMeters(meters: Map<string, Placed<Meter>[]>): Promise<void> {
    const add = async (name: string, { text, place }: Placed<Meter>) => {
      this.#givenMeters.add(name);
      const bridge = this.#bridges.get(name) ?? '';
      const stderr = await this.#ofctl.change({ bridge, words: ['-O', 'OpenFlow13', 'add-meter'], operands: [text] });
      if (stderr !== undefined) throw new InputError([{ place, message: await this.#describeRefusal(name, stderr) }]);
    };
    await Promise.all([...meters].flatMap(([name, list]) => list.map((meter) => add(name, meter))));
  }

  addRules(rules: Map<string, Placed<Rule>[]>): Promise<void> {
    this.hasTimeouts ||= [...rules.values()].some((list) => list.some(({ text }) => text.includes('_timeout')));
    return this.#change(rules, 'add-flows', ({ text }) => `add ${text}`);
  }

  deleteRules(selectors: Map<string, Placed<RuleSelector>[]>): Promise<void> {
    return this.#change(selectors, 'add-flows', ({ text, strict }) => `${strict ? 'delete_strict' : 'delete'} ${text}`);
  }

  /** What `ovs-ofctl COMMAND` prints for a switch. */
  show(name: string, command: DumpCommand, allowsOldCounters = false): Promise<string> {
    const protocols = this.#protocols.get(name);
    if (protocols) return showLimited(this.#sandbox, this.#bridges.get(name) ?? '', protocols, command);
    return this.#ofctl.dump({ bridge: this.#bridges.get(name) ?? '', command, allowsOldCounters });
  }

  /** NaN for a switch that speaks only versions of OpenFlow in which it is not asked. */
  async countRules(name: string): Promise<number> {
    const protocols = this.#protocols.get(name) ?? ['OpenFlow13'];
    if (protocols.length === 0) return 0;
    const version = protocols.includes('OpenFlow13') ? '1.3' : protocols.includes('OpenFlow10') && '1.0';
    return version ? this.#ofctl.countRules(this.#bridges.get(name) ?? '', version) : Number.NaN;
  }

  /** Whether the switch can say that a port is live, which came with OpenFlow 1.1. */
  tellsLiveness(name: string): boolean {
    return this.#protocols.get(name)?.includes('OpenFlow13') ?? true;
  }

  /** Dumps a switch's flows. Groups and meters take more requests, made only if some are expected or `seeksAll` is set. */
  async dump(name: string, seeksAll = false, allowsOldCounters = false): Promise<Dump> {
    const flows = await this.show(name, 'dump-flows', allowsOldCounters);
    const [groups, meters] = await Promise.all([
      seeksAll || this.#givenGroups.has(name) || flows.includes('group:') ? this.#dumpGroups(name) : '',
      seeksAll || this.#givenMeters.has(name) || flows.includes('meter:') ? this.show(name, 'dump-meters') : '',
    ]);
    return {
      flows,
      groups: groups.includes('group_id=') ? groups : '',
      meters: meters.includes('meter=') ? meters : '',
    };
  }

  async #dumpGroups(name: string): Promise<string> {
    const groups = await this.show(name, 'dump-groups');
    // OpenFlow 1.5 allows a meter in a bucket, and a 1.3 dump shows it as mod_nw_dst. A real rewrite shows as set_field.
    return groups.includes('mod_nw_dst:') ? this.show(name, '-O OpenFlow15 dump-groups') : groups;
  }

  async #describeRefusal(name: string, stderr: string): Promise<string> {
    // This throws if the switch has died, so that a crash is not reported as a refusal.
    await this.show(name, 'dump-ports-desc');
    const cause = /OFPT_ERROR[^:]*: (\S+)/.exec(stderr)?.[1] ?? stderr.trim().split('\n').at(-1);
    return `Open vSwitch refuses this on ${name} (${cause})`;
  }

  async #change<T extends Entry>(entries: Map<string, T[]>, command: string, toLine: (entry: T) => string) {
    const apply = async (name: string, list: T[]): Promise<void> => {
      const [first] = list;
      if (first === undefined) return;
      this.cutsCopies ||= list.some((entry) => /output[(:][^)]*max_len/i.test(toLine(entry)));
      const spoken = chooseVersion(this.#protocols.get(name), first.legacy ? 'OpenFlow10' : 'OpenFlow13');
      if (spoken === undefined)
        throw new InputError([{ place: first.place, message: `${name} is a Linux bridge, which has no rules` }]);
      const bundle = command === 'add-flows' && list.length > 1 && spoken >= 'OpenFlow13' ? ['--bundle'] : [];
      const version = ['-O', spoken, ...bundle];
      const bridge = this.#bridges.get(name) ?? '';
      const stderr = await this.#ofctl.change({ bridge, words: [...version, command], lines: list.map(toLine) });
      if (stderr === undefined) return;
      const message = `${await this.#describeRefusal(name, stderr)}; see "man ovs-actions"`;
      if (list.length === 1) throw new InputError([{ place: first.place, message }]);
      // The groups are tried one by one to find the bad one. Those already added would be refused as duplicates.
      if (command === 'add-groups') await this.#ofctl.change({ bridge, words: ['-O', 'OpenFlow13', 'del-groups'] });
      if (command === 'add-groups') for (const entry of list) await apply(name, [entry]);
      else for (const half of [list.slice(0, list.length >> 1), list.slice(list.length >> 1)]) await apply(name, half);
    };
    const applyInOrder = async ([name, list]: [string, T[]]) => {
      for (const run of splitByVersion(list)) await apply(name, run);
    };
    await Promise.all([...entries].map(applyInOrder));
  }
}

function splitByVersion<T extends Entry>(entries: T[]): T[][] {
  const runs: T[][] = [];
  for (const entry of entries) {
    const run = runs.at(-1);
    if (run && Boolean(run[0]?.legacy) === Boolean(entry.legacy)) run.push(entry);
    else runs.push([entry]);
  }
  return runs;
}
