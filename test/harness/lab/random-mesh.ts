// Random networks, with a model of their own that shares no code with the product.
import fc from 'fast-check';

const SWITCH_COUNT = 7;
const MAX_PATHS = 150;

/** A mesh whose rules clone and reconverge, with `count` probes and the true paths of each. */
export function makeMesh(seed: number, count: number) {
  const numbers = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: 400_000 });
  const pick = (below) => numbers.pop() % below;
  const names = Array.from({ length: SWITCH_COUNT }, (_, index) => `s${index + 1}`);
  const peers = Object.fromEntries(names.map((name) => [name, [undefined, [name.replace('s', 'h'), 1]]]));
  const links = names.map((name) => `${name.replace('s', 'h')} -- ${name}:1`);
  for (const [index, a] of names.entries()) {
    for (const [gap, b] of names.slice(index + 1).entries()) {
      if (gap > 0 && pick(2) === 0) continue;
      const [portA, portB] = [peers[a].length, peers[b].length];
      peers[a].push([b, portB]);
      peers[b].push([a, portA]);
      links.push(`${a}:${portA} -- ${b}:${portB}`);
    }
  }

  const rules = Object.fromEntries(names.map((name) => [name, []]));
  const probes = [];
  while (probes.length < count) {
    const table = new Map();
    const paths = [];
    // Copies move down a random order of the switches, so there is no loop; each port has outputs of its own.
    const ranks = Object.fromEntries(names.map((name) => [name, pick(1000)]));
    const first = names.reduce((a, b) => (ranks[a] <= ranks[b] ? a : b));
    const walk = (path, node, inPort, tos) => {
      if (node.startsWith('h')) return paths.push([...path, node].join(' '));
      const key = `${node} in_port=${inPort},nw_tos=${tos}`;
      if (!table.has(key)) {
        const ports = peers[node].flatMap((peer, port) =>
          peer && (port === 1 || ranks[peer[0]] > ranks[node]) ? [port] : [],
        );
        table.set(key, {
          tos: pick(5) === 0 ? 4 * pick(3) : tos,
          ports: ports.filter((port) => port !== inPort && pick(10) < 7),
        });
      }
      const decision = table.get(key);
      if (decision.ports.length === 0) paths.push([...path, node].join(' '));
      for (const port of decision.ports) walk([...path, node], ...peers[node][port], decision.tos);
    };
    const from = first.replace('s', 'h');
    walk([from], first, 1, 0);
    if (paths.length < 3 || paths.length > MAX_PATHS) continue;
    const udpPort = 1000 + probes.length;
    for (const [key, { tos, ports }] of table) {
      const [node, match] = key.split(' ');
      rules[node].push(
        `udp,tp_dst=${udpPort},${match},actions=${[`mod_nw_tos:${tos}`, ...ports.map((port) => `output:${port}`)]}`,
      );
    }
    probes.push({ from, packet: `udp dst port ${udpPort}`, paths: paths.sort() });
  }
  const topology = { hosts: names.map((name) => name.replace('s', 'h')), switches: names, links };
  const steps = probes.map(({ from, packet }) => ({ probe: { from, packet } }));
  return { scenario: { topology, rules, steps }, truths: probes.map(({ paths }) => paths) };
}
