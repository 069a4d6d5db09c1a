import { listNames } from '../../input/wording.ts';
import { PROTOCOLS } from '../../packet/buildable.ts';
import { HeaderSet } from '../../packet/header-set.ts';
import type { Host } from '../../topology/data-plane.ts';
import { listAddresses } from '../../topology/host-ports.ts';
import { stripPrefix } from '../../topology/hosts.ts';
import { IPV4, IPV6 } from '../../topology/subnets.ts';
import type { ProbeReport } from '../probe/result.ts';

interface Class {
  from: string;
  headers: HeaderSet;
}

/**
 * The model has no routing tables of hosts. So where they matter, each class gets a further probe for each address of
 * another host, as far as the budget goes.
 */
export function addDestinations(classes: Class[], hosts: Host[], routers: string[], budget: number): Class[] {
  const choosers = new Set(hosts.filter(({ ports }) => ports || routers.length > 0).map(({ name }) => name));
  if (choosers.size === 0) return classes;
  const destinations = hosts.flatMap((host) =>
    [IPV4, IPV6].flatMap(({ key, parse }) =>
      listAddresses(host, key).map((address) => {
        const to = HeaderSet.where(key === 'ip' ? 'ipDst' : 'ip6Dst', parse(stripPrefix(address)) ?? 0n);
        return { name: host.name, headers: PROTOCOLS[key].and(to) };
      }),
    ),
  );
  const all = [...classes];
  for (const { from, headers } of classes.filter((one) => choosers.has(one.from))) {
    for (const destination of destinations) {
      if (all.length >= budget) return all;
      const part = headers.and(destination.headers);
      if (destination.name !== from && !part.isEmpty() && !part.equals(headers)) all.push({ from, headers: part });
    }
  }
  return all;
}

/** Says where hosts, of which there is no model, had a say in the paths. */
export function listHostGaps(probes: ProbeReport[], hosts: Host[], routers: string[]): string[] {
  const entered = new Set(probes.flatMap(({ tree }) => tree.slice(1).map(({ node }) => node)));
  const sources = new Set(probes.map(({ from }) => from));
  const gaps: [string[], string][] = [
    [routers.filter((name) => entered.has(name)), 'The routes and firewall of NAMES are not modelled.'],
    [
      hosts.filter(({ name, ports }) => ports && sources.has(name)).map(({ name }) => name),
      'The choice of a port at NAMES is not modelled.',
    ],
    [
      probes.filter(({ tree }) => tree.length === 1 && tree[0]?.rules).map(({ from }) => from),
      'Some probes could not leave NAMES.',
    ],
  ];
  return gaps.flatMap(([names, text]) => (names.length > 0 ? text.replace('NAMES', () => listNames(names)) : []));
}
