import type { Place } from '../../input/problem.ts';
import { quote } from '../../input/wording.ts';
import { formatMac, parseMac } from '../../packet/address.ts';
import type { Draft, DraftEnd, Written } from '../draft.ts';
import { nameHostDevice } from '../host-ports.ts';
import { readShape } from '../shape.ts';
import type { Importing } from './importing.ts';

export type Options = Map<string, Written>;

/** What a Mininet topology and a MiniEdit file both hold: nodes and links, with the keyword arguments of each. */
export interface MininetNetwork {
  hosts: { name: Written; options: Options; forwarding?: boolean }[];
  switches: { name: Written; options: Options; standalone?: boolean }[];
  links: { a: DraftEnd; b: DraftEnd; place: Place; options: Options }[];
}

export function draftMininet({ hosts, switches, links }: MininetNetwork, importing: Importing): Draft {
  const note = (owner: string, options: Options, known: string[]) => {
    for (const [key, { text, place }] of options) {
      if (known.includes(key)) continue;
      importing.leaveOut(
        place,
        key === 'cls' ? `the ${owner} class ${quote(text)}` : `the ${owner} option ${quote(key)}`,
      );
    }
  };
  addHosts(hosts, links, importing);
  addSwitches(switches, importing);
  for (const { options } of hosts) note('host', options, ['ip', 'mac', 'defaultRoute']);
  for (const { options } of switches) note('switch', options, ['dpid']);
  const hostNames = new Set(hosts.map(({ name }) => name.text));
  for (const { a, b, place, options } of links) {
    const known = ['delay', 'loss', 'bw'];
    const readEnd = (end: DraftEnd, side: number) => {
      if (!hostNames.has(end.node)) return end;
      const [ip, mac, address] = [`params${side}.ip`, `params${side}.mac`, `addr${side}`];
      known.push(ip, mac, address);
      return { ...end, addresses: { ip: readIp(options.get(ip)), mac: options.get(mac) ?? options.get(address) } };
    };
    const find = (key: string) => {
      const option = options.get(key === 'bandwidth' ? 'bw' : key);
      // Mininet hands a delay to tc, whose manual says that a bare number is microseconds.
      return key === 'delay' && option && /^\+?[\d.]+(e[-+]?\d+)?$/i.test(option.text)
        ? { ...option, text: `${option.text}us` }
        : option;
    };
    importing.link(readEnd(a, 1), readEnd(b, 2), place, readShape(find, importing.problems));
    note('link', options, known);
  }
  return importing.finish();
}

/** Mininet picks a MAC at random where none is written, so a default here gives way to a written one. */
function addHosts(hosts: MininetNetwork['hosts'], links: MininetNetwork['links'], { draft }: Importing): void {
  const written = new Set(hosts.map(({ options }) => parseMac(options.get('mac')?.text ?? '')));
  let spare = BigInt(hosts.length);
  for (const [index, { name, options, forwarding }] of hosts.entries()) {
    let mac = options.get('mac');
    if (!mac && written.has(BigInt(index + 1))) {
      do spare++;
      while (written.has(spare));
      mac = { text: formatMac(spare), place: name.place };
    }
    const route = options.get('defaultRoute');
    const routes = route && [{ ...route, text: spellDefaultRoute(route.text, name.text, links) }];
    draft.hosts.push({ name, ip: readIp(options.get('ip')), mac, routes, forwarding });
  }
}

/** Mininet has two ways to say that there is no address. */
function readIp(ip: Written | undefined): Written | null | undefined {
  return ip && /^(None|0\.0\.0\.0(\/\d+)?)$/.test(ip.text) ? null : ip;
}

/** Mininet takes a device's name, or what follows `ip route add default`. A link may have renamed the device. */
function spellDefaultRoute(text: string, host: string, links: MininetNetwork['links']): string {
  const route = `default ${/\s/.test(text.trim()) ? '' : 'dev '}${text.trim()}`;
  return route.replace(/(?<=\sdev\s+)\S+/, (device) => {
    const rank = links
      .flatMap(({ a, b, options }) => [a, b].map((end, n) => ({ ...end, name: options.get(`intfName${n + 1}`) })))
      .filter(({ node }) => node === host)
      .sort((a, b) => (a.port ?? 0) - (b.port ?? 0))
      .findIndex(({ name }) => name?.text === device);
    return rank < 0 ? device : nameHostDevice(host, rank);
  });
}

/** Mininet reads a dpid as hex, and without one takes the first number in the name. */
function addSwitches(switches: MininetNetwork['switches'], { draft, problems }: Importing): void {
  const wanted = switches.map(({ name, options }) => {
    const dpid = options.get('dpid');
    if (!dpid) return BigInt(/\d{1,19}/.exec(name.text)?.[0] ?? 0);
    const digits = dpid.text.replaceAll(':', '').replace(/^0x/i, '');
    if (/^[\da-f]{1,16}$/i.test(digits)) return BigInt(`0x${digits}`);
    return problems.add(dpid.place, `${quote(dpid.text)} is not a dpid; Mininet takes up to 16 hex digits`) ?? 0n;
  });
  const reserved = new Set(wanted);
  const holders = new Map<bigint, string>();
  let spare = 0n;
  for (const [index, { name, standalone }] of switches.entries()) {
    let dpid = wanted[index] ?? 0n;
    const holder = holders.get(dpid);
    if (dpid === 0n || holder !== undefined) {
      do spare++;
      while (reserved.has(spare));
      const cause = holder === undefined ? 'no usable dpid' : `the same dpid as ${quote(holder)}`;
      problems.warn(name.place, `Mininet gives ${quote(name.text)} ${cause}; here it has 0x${spare.toString(16)}`);
      dpid = spare;
    }
    holders.set(dpid, name.text);
    draft.switches.push({ name, standalone, dpid: { text: `0x${dpid.toString(16)}`, place: name.place } });
  }
}
