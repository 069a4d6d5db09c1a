import { loadScenarios } from '../harness/input/load-scenarios.ts';
import { type DataPlane, formatLink, type Link } from '../lib/topology/data-plane.ts';
import { Graph } from '../lib/topology/graph.ts';
import { stripPrefix } from '../lib/topology/hosts.ts';
import { measureRun, writeScenario } from './measure.ts';

const topology = { generate: 'fat-tree', k: 4 };
const check = { probe: { from: 'all', to: 'all', expect: { reaches: 'destination' } } };

/** One `explore` of every link between switches, and as its baseline, a matrix with a fresh lab for each link. */
export function planExploration() {
  const plane = loadScenarios([writeScenario('fat-tree', { topology })])[0]?.topology;
  if (plane === undefined) throw new Error('the fat tree was not read');
  const graph = new Graph(plane);
  const links = plane.links.filter(({ a, b }) => !graph.isHost(a.node) && !graph.isHost(b.node));
  const network = { topology, ...protect(plane, links) };
  // biome-ignore lint/suspicious/noTemplateCurlyInString: this is a scenario's variable
  const steps = [{ 'link-down': '${link}' }, check];
  const fresh = writeScenario('fresh', { matrix: { link: links.map(formatLink) }, ...network, steps });
  return {
    file: writeScenario('explore', { ...network, steps: [{ explore: { check: [check] } }] }),
    timeBaseline: async () => (await measureRun(fresh)).wholeS,
  };
}

/** Shortest paths with fast failover. A switch whose link is down marks the packet, and the mark picks the way round. */
function protect(plane: DataPlane, links: Link[]) {
  const whole = new Graph(plane);
  const rules = new Map(plane.switches.map(({ name }) => [name, new Set<string>()]));
  const groups = new Map(plane.switches.map(({ name }): [string, string[]] => [name, []]));
  const output = (port: number, inPort: number) => (port === inPort ? 'in_port' : `output:${port}`);
  function* walk(node: string, inPort: number, to: string, down?: Link) {
    const graph = down ? new Graph(plane, new Set([down])) : whole;
    for (let at = { node, port: inPort }; at.node !== to; ) {
      const distance = (port: number) => graph.distance(to, graph.peerOf(at.node, port)?.node ?? '') ?? Infinity;
      const usable = graph.portsOf(at.node).filter((port) => graph.linkAt(at.node, port) !== down);
      const [out = 0] = usable.sort((a, b) => distance(a) - distance(b));
      yield { ...at, out };
      at = graph.peerOf(at.node, out) ?? at;
    }
  }
  for (const to of plane.hosts) {
    const match = (port: number) => `ip,in_port=${port},nw_dst=${stripPrefix(to.ip)}`;
    for (const { node, port, out } of plane.hosts.flatMap(({ name }) => [...walk(name, 0, to.name)].slice(1))) {
      const link = links.find((one) => one === whole.linkAt(node, out));
      const [first, ...rest] = link ? walk(node, port, to.name, link) : [];
      let action = output(out, port);
      if (link && first) {
        const tos = 4 * (links.indexOf(link) + 1);
        const group = `type=ff,bucket=watch_port:${out},${action},bucket=watch_port:${first.out},mod_nw_tos:${tos},${output(first.out, port)}`;
        const own = groups.get(node) ?? [];
        action = `group:${own.indexOf(group) + 1 || own.push(group)}`;
        for (const hop of rest) {
          rules.get(hop.node)?.add(`priority=2,${match(hop.port)},nw_tos=${tos},actions=${output(hop.out, hop.port)}`);
        }
      }
      rules.get(node)?.add(`priority=1,${match(port)},actions=${action}`);
    }
  }
  const numbered = [...groups].map(
    ([name, own]) => [name, own.map((text, at) => `group_id=${at + 1},${text}`)] as const,
  );
  const toMap = (entries: (readonly [string, string[]])[]) =>
    Object.fromEntries(entries.filter(([, own]) => own.length > 0));
  return { groups: toMap(numbered), rules: toMap([...rules].map(([name, own]) => [name, [...own]])) };
}
