import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stringify } from 'yaml';
import { pass } from './running.ts';

const COUNT = Number(process.env.FLOWTREE_TEST_NETWORKS ?? 8);
const PER_RUN = 8;
const SCRIPT = new URL('fixtures/datagrams.py', import.meta.url).pathname;
const PROBE = { probe: { packet: 'udp src port 4000 and dst port 5000' } };

/** A tree of LANs. Each has a router, with a link to the router or the switch of an earlier LAN. */
function makeNetwork(seed) {
  const numbers = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: 500 });
  const below = (limit) => numbers.pop() % limit;
  const [hosts, switches, rules, links, commands, ends] = [{}, {}, {}, [], [], {}];
  const attach = (end, name) => links.push(`${end} -- ${name}:${links.length + 1}`);
  const lans = Array.from({ length: 2 + below(3) }, (_, index) => ({ id: index + 1, up: index && 1 + below(index) }));
  const isUnder = (id, top) => id === top || (id > 1 && isUnder(lans[id - 1].up, top));
  for (const { id, up } of lans) {
    const [name, lan, gateway] = [`r${id}`, `s${id}`, `10.0.${id}.254`];
    const router = { ports: { 1: { ip: `${gateway}/24` } } };
    hosts[name] = router;
    const kind = ['standalone', 'flood', 'middlebox'][below(3)];
    switches[lan] = kind === 'standalone' ? { standalone: true } : null;
    if (kind !== 'standalone') rules[lan] = ['priority=1,actions=flood'];
    attach(`${name}:1`, lan);
    const members = Array.from({ length: 1 + below(2) }, (_, index) => {
      const host = `h${id}${index}`;
      ends[host] = `10.0.${id}.${index + 1}`;
      hosts[host] = { ip: `${ends[host]}/24`, gateway };
      return { port: attach(host, lan), ip: ends[host] };
    });
    const boxes = [name];
    if (kind === 'middlebox') {
      const [box, mac] = [`m${id}`, `02:00:00:00:09:0${id}`];
      hosts[box] = { ip: `10.0.${id}.100/24`, mac, gateway };
      boxes.push(box);
      rules[lan].push(`priority=5,udp,in_port=${members[0].port},actions=mod_dl_dst:${mac},output:${attach(box, lan)}`);
    }
    for (const box of boxes) {
      const way = below(10);
      if (way < 6) hosts[box].forwarding = true;
      else if (way < 9) commands.push([box, 'echo 1 > /proc/sys/net/ipv4/ip_forward']);
      if (below(4) === 0) commands.push([box, `iptables -A FORWARD -d 10.0.${1 + below(lans.length)}.1 -j DROP`]);
      if (below(4) === 0) commands.push([box, 'iptables -t nat -A POSTROUTING -j MASQUERADE']);
    }
    if (rules[lan] && below(2) === 0)
      rules[lan].push(`priority=9,udp,nw_${below(2) ? 'src' : 'dst'}=${members.at(-1).ip},actions=drop`);
    if (!up) continue;
    const [parent, isDirect] = [hosts[`r${up}`], below(2) === 0];
    const [own, theirs] = isDirect ? [`10.1.${id}.2`, `10.1.${id}.1`] : [`10.0.${up}.${200 + id}`, `10.0.${up}.254`];
    router.ports[2] = { ip: `${own}/24` };
    router.gateway = theirs;
    if (isDirect) parent.ports[id + 1] = { ip: `${theirs}/24` };
    if (isDirect) links.push(`${name}:2 -- r${up}:${id + 1}`);
    else attach(`${name}:2`, `s${up}`);
    // A route is left out only at the top, where that cannot make a loop.
    for (const other of lans.filter((one) => isUnder(one.id, id)))
      if (up > 1 || below(8) > 0) parent.routes = [...(parent.routes ?? []), `10.0.${other.id}.0/24 via ${own}`];
  }
  const names = Object.keys(ends);
  const probe = { probe: { ...PROBE.probe, from: [...names], to: [...names] } };
  const exec = (command, on = names[0]) => ({ exec: { on, command } });
  const steps = [
    ...commands.map(([on, command]) => exec(command, on)),
    probe,
    exec(`python3 ${SCRIPT} ${names.map((name) => `${name}=${ends[name]}`).join(' ')} >/dev/null`),
    // These probes queue behind the datagrams, so when they have ended, so have those.
    structuredClone(probe),
    exec(`echo > /run/collect; cat /run/arrived > ${seed}.arrived`),
  ];
  return { name: String(seed), topology: { hosts, switches, links }, rules, steps };
}

for (let first = 1; first <= COUNT; first += PER_RUN) {
  const seeds = Array.from({ length: Math.min(PER_RUN, COUNT - first + 1) }, (_, index) => first + index);
  test(`networks ${first} to ${seeds.at(-1)}: a probe is delivered exactly when a real datagram arrives`, async () => {
    const files = Object.fromEntries(seeds.map((seed) => [`${seed}.yaml`, stringify(makeNetwork(seed))]));
    const { report, folder } = await pass(Object.keys(files), { files, args: ['--driver', 'direct', '--jobs', '2'] });
    const kinds = new Set();
    for (const { name, probes } of report.scenarios) {
      const arrived = new Set(readFileSync(join(folder, `${name}.arrived`), 'utf8').split('\n'));
      for (const { from, to, tree, paths } of probes) {
        const isDelivered = tree.some(({ node, end }) => node === to && end === 'delivered');
        const shown = `network ${name}, ${from} to ${to}: ${paths.join(' ')}\n${files[`${name}.yaml`]}`;
        assert.is(isDelivered, arrived.has(`${from} ${to}`), shown);
        kinds.add(isDelivered);
      }
    }
    if (seeds.length === PER_RUN) assert.is(kinds.size, 2);
  });
}

test.run();
