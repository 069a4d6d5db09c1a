import { z } from 'zod';
import { checkShape, wordings } from '../../../input/check-shape.ts';
import { readExactNumber, toPlainMap } from '../../../input/plain-data.ts';
import type { Place } from '../../../input/problem.ts';
import type { ProblemList } from '../../../input/problem-list.ts';
import { count, word } from '../../../input/scalars.ts';
import {
  getField,
  getScalar,
  listEntries,
  listItems,
  listScalars,
  type Scalar,
  type Value,
} from '../../../input/value.ts';
import type { Context } from '../../../steps/context.ts';
import type { DataPlane, Host, SwitchNode } from '../../../topology/data-plane.ts';
import { stripPrefix } from '../../../topology/hosts.ts';

export interface OnosIntent {
  place: Place;
  /** As ONOS's IntentCodec reads it, but for `appId` and `key`. */
  json: Record<string, unknown>;
  /** ONOS cannot route to a host that it has not heard from, unless it is told of it. */
  hosts: OnosHost[];
}

interface OnosHost {
  mac: string;
  vlan: 'None';
  ipAddresses: string[];
  locations: { elementId: string; port: string }[];
}

const hostToHost = z.strictObject({
  between: z.array(word("a host's name")).register(wordings, { expected: 'two hosts, as in [h1, h2]' }),
  priority: count(1).max(0xffff).register(wordings, { expected: 'a whole number from 1 to 65535' }).optional(),
});

export function readIntent(intent: Value, context: Context): OnosIntent | undefined {
  if (intent.kind !== 'map') return undefined;
  const { problems, network } = context;
  const { place } = intent;
  if (getField(intent, 'type')) {
    for (const { key } of listEntries(intent).filter(({ key }) => ['appId', 'key'].includes(key.text))) {
      problems.add(key.place, `flowtree sets an intent's "${key.text}", so that it can remove it; leave it out`);
    }
    return { place, json: toPlainMap(intent, problems, readJsonNumber), hosts: [] };
  }
  const checked = checkShape(intent, hostToHost, 'an intent with no "type"', problems);
  const between = getField(checked, 'between');
  if (between?.kind !== 'list') return undefined;
  const names = listScalars(between).map((name) => network.findNode(name, 'host'));
  if (listItems(between).length !== 2 || (names[0] !== undefined && names[0] === names[1])) {
    return problems.add(between.place, '"between" must name two different hosts, as in [h1, h2]');
  }
  const plane = network.dataPlane;
  const hosts = names
    .flatMap((name) => plane.hosts.filter((host) => host.name === name))
    .map((it) => locate(it, plane));
  const [one, two] = hosts.map(({ mac, vlan }) => `${mac}/${vlan}`);
  const priority = getScalar(checked, 'priority')?.value;
  return { place, json: { type: 'HostToHostIntent', one, two, ...(priority !== undefined && { priority }) }, hosts };
}

export function nameDevice({ dpid }: SwitchNode): string {
  return `of:${dpid}`;
}

function locate({ name, mac, ip }: Host, { links, switches }: DataPlane): OnosHost {
  const ends = links.flatMap(({ a, b }) => (a.node === name ? b : b.node === name ? a : []));
  const locations = ends.flatMap(({ node, port }) =>
    switches.filter((it) => it.name === node).map((it) => ({ elementId: nameDevice(it), port: String(port) })),
  );
  return { mac, vlan: 'None', ipAddresses: [stripPrefix(ip)], locations };
}

function readJsonNumber(scalar: Scalar, problems: ProblemList): unknown {
  if (/\d/.test(scalar.text)) return readExactNumber(scalar, problems);
  return problems.add(scalar.place, `JSON has no ${scalar.text}; give ONOS a finite number`);
}
