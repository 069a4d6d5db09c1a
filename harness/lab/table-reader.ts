import { readPortMarks } from '../../lib/openflow/tables/port-marks.ts';
import { readDump, type SwitchTables } from '../../lib/openflow/tables/switch-tables.ts';
import type { RunningLab } from './lab.ts';
import type { Dump } from './tables.ts';

interface Entry {
  dump: Dump;
  /** The dump without what changes as packets pass and time goes by. */
  content: string;
  tables: SwitchTables;
  /** Some rule has an idle or hard timeout. */
  hasTimeouts: boolean;
  /** The values of the reader's counters when it was read. */
  changes: number;
  traffic: number;
}

const STATISTICS = /\b(duration|n_packets|n_bytes|idle_age|hard_age)=[\d.]+s?,? ?|^OFPST_.*\n?/gm;

/** The switches' tables, dumped only when they may have changed. Tables that have not are the same object. */
export class TableReader {
  readonly #lab: RunningLab;
  readonly #entries = new Map<string, Entry>();
  #changes = 0;
  #traffic = 0;
  #changesAtLastDump = -1;
  #counted: { rules: number; changes: number } | undefined;
  #hasSeenTimeouts = false;

  constructor(lab: RunningLab) {
    this.#lab = lab;
  }

  noteChange(): void {
    this.#changes++;
  }

  /** Records that packets were sent, so the rules' counters may have changed. */
  noteTraffic(): void {
    this.#traffic++;
  }

  /** Whether the switch's tables can change with no step asking for it. */
  isVolatile(name: string): boolean {
    return this.#lab.hasMemory || this.#entries.get(name)?.hasTimeouts === true;
  }

  /** Returns the tables as they were last read, without a new dump. */
  peek(name: string): SwitchTables | undefined {
    return this.#entries.get(name)?.tables;
  }

  async read(names: Iterable<string>): Promise<Map<string, SwitchTables>> {
    const all = [...names];
    let stale = all.filter((name) => this.#isStale(name));
    if (stale.some((name) => !this.isVolatile(name))) {
      // If this is the second dump since the last change, more are likely. Dumping all switches at once is cheaper.
      const everyName = this.#lab.plane.switches.map(({ name }) => name);
      if (this.#changesAtLastDump === this.#changes) stale = everyName.filter((name) => this.#isStale(name));
      this.#changesAtLastDump = this.#changes;
    }
    await Promise.all(stale.map((name) => this.#refresh(name, false)));
    return this.#select(all, ({ tables }) => tables);
  }

  /** Reads the tables of every switch, with their counters up to date. */
  async readFinal(): Promise<{ tables: Map<string, SwitchTables>; dumps: Map<string, Dump> }> {
    const all = this.#lab.plane.switches.map(({ name }) => name);
    const old = all.filter((name) => this.#isStale(name) || this.#entries.get(name)?.traffic !== this.#traffic);
    await Promise.all(old.map((name) => this.#refresh(name, true)));
    return { tables: this.#select(all, ({ tables }) => tables), dumps: this.#select(all, ({ dump }) => dump) };
  }

  /** The rules of all switches. They are asked again only if the number may have changed. */
  async countRules(): Promise<number> {
    const { plane, tables, hasMemory } = this.#lab;
    const changes = this.#changes;
    const isFixed = !hasMemory && !tables.hasTimeouts && !this.#hasSeenTimeouts;
    if (isFixed && this.#counted?.changes === changes) return this.#counted.rules;
    const counts = await Promise.all(plane.switches.map(({ name }) => tables.countRules(name)));
    this.#counted = { rules: counts.reduce((sum, count) => sum + count, 0), changes };
    return this.#counted.rules;
  }

  #isStale(name: string): boolean {
    return this.isVolatile(name) || this.#entries.get(name)?.changes !== this.#changes;
  }

  async #refresh(name: string, isFinal: boolean): Promise<void> {
    const { hasMemory } = this.#lab;
    const [dump, ports] = await Promise.all([
      // Tables that may change by themselves are dumped again at the end, so until then their counters do not matter.
      this.#lab.tables.dump(name, hasMemory && isFinal, hasMemory && !isFinal),
      // Only a controller or a command can mark a port, and either sets `hasMemory`.
      hasMemory ? this.#lab.tables.show(name, '-O OpenFlow10 dump-ports-desc') : '',
    ]);
    const marks = readPortMarks(ports, (port) =>
      this.#lab.links.listLiveLinks().some(({ a, b }) => [a, b].some((end) => end.node === name && end.port === port)),
    );
    const content = `${dump.flows}\n${dump.groups}\n${JSON.stringify([...marks])}`.replace(STATISTICS, '');
    const before = this.#entries.get(name);
    const tables =
      before?.content === content ? before.tables : readDump(name, dump.flows, dump.groups, marks, before?.tables);
    const hasTimeouts = /\b(idle|hard)_timeout=/.test(content);
    this.#hasSeenTimeouts ||= hasTimeouts;
    this.#entries.set(name, { dump, content, tables, hasTimeouts, changes: this.#changes, traffic: this.#traffic });
  }

  #select<T>(names: string[], pick: (entry: Entry) => T): Map<string, T> {
    return new Map(
      names.flatMap((name) => {
        const entry = this.#entries.get(name);
        return entry ? [[name, pick(entry)] as const] : [];
      }),
    );
  }
}
