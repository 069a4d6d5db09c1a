import { rewordForLocal } from '../../lib/expect/delivery.ts';
import type { Path } from '../../lib/flow-tree/flow-tree.ts';
import type { Rule } from '../../lib/openflow/rules/rule.ts';
import type { SwitchTables } from '../../lib/openflow/tables/switch-tables.ts';
import { makeDecoder } from '../../lib/packet/decoder.ts';
import { measureCoverage, type Usage } from '../../lib/result/explain/coverage.ts';
import { makeSwitchExplainer, nameRule, type SwitchExplainer } from '../../lib/result/explain/explain-switch.ts';
import { explainTree, type TablesAsRead } from '../../lib/result/explain/explain-tree.ts';
import { markCauses } from '../../lib/result/explain/find-causes.ts';
import { OwnRules } from '../../lib/result/explain/own-rules.ts';
import type { Coverage } from '../../lib/result/report.ts';
import type { SelectionAtHop } from '../../lib/steps/discover/bucket-search.ts';
import type { HopReport, ProbeReport } from '../../lib/steps/probe/result.ts';
import type { Graph } from '../../lib/topology/graph.ts';
import type { RunningLab } from './lab.ts';
import type { Trace } from './prober.ts';
import type { OutgoingProbe } from './steering.ts';
import { TableReader } from './table-reader.ts';
import { type Traced, Unknowns } from './unknowns.ts';

const MAX_PUNTS = 1000;

/** Says why a scenario's probes went where they did, and keeps count of the rules that they matched. */
export class Explainer {
  readonly reader: TableReader;
  readonly unknowns: Unknowns;
  readonly own = new OwnRules();
  readonly #lab: RunningLab;
  readonly #usage = new Map<string, Usage>();
  readonly #counted = new WeakSet<Rule[]>();
  readonly #explainers = new WeakMap<SwitchTables, { graph: Graph; explain: SwitchExplainer }>();
  #live: { graph: Graph; ports: Map<string, number[]> } | undefined;

  constructor(lab: RunningLab) {
    this.#lab = lab;
    this.reader = new TableReader(lab);
    this.unknowns = new Unknowns(lab, (name) => this.listLivePorts(name));
  }

  listLivePorts(name: string): number[] {
    const { links } = this.#lab;
    if (this.#live?.graph !== links.graph) {
      const ports = new Map<string, number[]>();
      for (const { node, port } of links.listLiveLinks().flatMap(({ a, b }) => [a, b])) {
        if (!ports.get(node)?.push(port)) ports.set(node, [port]);
      }
      this.#live = { graph: links.graph, ports };
    }
    return this.#live.ports.get(name) ?? [];
  }

  /** Adds the matching rules to each hop. The probes must all have been sent since the tables were last read. */
  async explain(probes: Traced[], expected: Path[] = [], isFirstPackets = false): Promise<void> {
    if (probes.length === 0) return;
    const names = new Set<string>();
    for (const { tree } of probes) {
      for (const hop of tree.hops)
        if (
          hop.parent !== null &&
          hop.end !== 'delivered' &&
          hop.end !== 'lost' &&
          (!hop.toController || this.#lab.unwatched.length > 0) &&
          !this.#lab.links.graph.isHost(hop.node)
        )
          names.add(hop.node);
    }
    const before = new Map([...names].map((name) => [name, this.reader.peek(name)]));
    this.reader.noteTraffic();
    const readings = new Map<string, TablesAsRead>();
    const read = await this.reader.read(names);
    await this.unknowns.mark(probes, read);
    for (const [name, tables] of read) {
      const isCertain = !this.reader.isVolatile(name) || before.get(name) === tables;
      readings.set(name, {
        explain: this.#findExplainer(name, tables),
        isCertain,
        hasController: this.#lab.controller?.isUp,
        hasUnseenController: this.#lab.attachment?.controlled.has(name),
      });
    }
    for (const { tree, report, decode } of probes) {
      const said = explainTree(tree, report.tree, decode, (name) => readings.get(name), isFirstPackets);
      tree.hops.forEach(({ node, inPort, ingress, toController }, index) => {
        this.#count(node, said[index]?.matched);
        if (!toController || !ingress || inPort === null) return;
        const { punts } = this.#findUsage(node);
        if (punts.length < MAX_PUNTS) punts.push({ inPort, header: decode(ingress.frame) });
      });
      if (report.failures.length === 0) continue;
      if (report.tree.some(({ local }) => local)) report.failures = report.failures.map(rewordForLocal);
      markCauses(report.tree, report.expected ?? expected, (index) => said[index]?.matched ?? []);
    }
  }

  /** Which buckets of select groups a connection's first packet took. `isOdd`: the tables do not account for its tree. */
  readSelections({ tree, frame, header }: Trace & OutgoingProbe, tables: Map<string, SwitchTables>) {
    const decode = makeDecoder(frame, header);
    const hops = tree.hops.map(({ node, parent, outPort, inPort }): HopReport => {
      return { node, parent, outPort, inPort, egressNs: null, ingressNs: null };
    });
    const read = (name: string) => {
      const own = tables.get(name);
      return own && { explain: this.#findExplainer(name, own), isCertain: true };
    };
    const selections = explainTree(tree, hops, decode, read, true).flatMap((said, index): SelectionAtHop[] => {
      const node = hops[index]?.node ?? '';
      if (said?.isCrowded)
        return [{ node, ways: [{ buckets: ['each of very many buckets'], chance: 1 }], fitting: [] }];
      const ways = said?.ways?.map(({ buckets = [], chance = 1 }) => ({ buckets, chance }));
      return ways ? [{ node, ways, fitting: said?.fitting ?? [] }] : [];
    });
    return { selections, isOdd: hops.some(({ surprise }) => surprise) };
  }

  measureCoverage(tables: Map<string, SwitchTables>, probes: ProbeReport[]): Coverage {
    return measureCoverage(tables, { plane: this.#lab.plane, probes, usage: this.#usage, own: this.own });
  }

  #findExplainer(name: string, tables: SwitchTables): SwitchExplainer {
    const { graph } = this.#lab.links;
    const known = this.#explainers.get(tables);
    if (known?.graph === graph) return known.explain;
    const explain = makeSwitchExplainer(tables, this.listLivePorts(name), (rule) => this.own.findSource(name, rule));
    this.#explainers.set(tables, { graph, explain });
    return explain;
  }

  #count(name: string, matched: Rule[] | undefined): void {
    if (matched === undefined || this.#counted.has(matched)) return;
    this.#counted.add(matched);
    for (const rule of matched) this.#findUsage(name).matched.add(nameRule(rule));
  }

  #findUsage(name: string): Usage {
    const usage = this.#usage.get(name) ?? { matched: new Set(), punts: [] };
    this.#usage.set(name, usage);
    return usage;
  }
}
