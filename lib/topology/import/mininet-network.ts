import type { Place } from '../../input/problem.ts';
import { quote } from '../../input/wording.ts';
import { formatMac, parseMac } from '../../packet/address.ts';
import type { Draft, DraftEnd, Written } from '../draft.ts';
import { readShape } from '../shape.ts';
import type { Importing } from './importing.ts';

export type Options = Map<string, Written>;

/** What a Mininet topology and a MiniEdit file both hold: nodes and links, with the keyword arguments of each. */
export interface MininetNetwork {
  hosts: { name: Written; options: Options }[];
  switches: { name: Written; options: Options }[];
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
  addHosts(hosts, importing);
  addSwitches(switches, importing);
  for (const { options } of hosts) note('host', options, ['ip', 'mac']);
  for (const { options } of switches) note('switch', options, ['dpid']);
  for (const { a, b, place, options } of links) {
    const find = (key: string) => {
      const option = options.get(key === 'bandwidth' ? 'bw' : key);
      // Mininet hands a delay to tc, whose manual says that a bare number is microseconds.
      return key === 'delay' && option && /^\+?[\d.]+(e[-+]?\d+)?$/i.test(option.text)
        ? { ...option, text: `${option.text}us` }
        : option;
    };
    importing.link(a, b, place, readShape(find, importing.problems));
    note('link', options, ['delay', 'loss', 'bw']);
  }
  return importing.finish();
}

/** Mininet picks a MAC at random where none is written, so a default here gives way to a written one. */
function addHosts(hosts: MininetNetwork['hosts'], { draft }: Importing): void {
  const written = new Set(hosts.map(({ options }) => parseMac(options.get('mac')?.text ?? '')));
  let spare = BigInt(hosts.length);
  for (const [index, { name, options }] of hosts.entries()) {
    let mac = options.get('mac');
    if (!mac && written.has(BigInt(index + 1))) {
      do spare++;
      while (written.has(spare));
      mac = { text: formatMac(spare), place: name.place };
    }
    draft.hosts.push({ name, ip: options.get('ip'), mac });
  }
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
  for (const [index, { name }] of switches.entries()) {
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
    draft.switches.push({ name, dpid: { text: `0x${dpid.toString(16)}`, place: name.place } });
  }
}
