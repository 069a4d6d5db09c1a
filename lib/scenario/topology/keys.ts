import { z } from 'zod';
import { wordings } from '../../input/check-shape.ts';
import { count, duration, link, oneOrMore, text, word } from '../../input/scalars.ts';
import { GENERATORS, type GeneratorName } from '../../topology/generators.ts';
import { containerOptions, imageName } from '../container/keys.ts';

const ip = z.union([text('an address such as 10.0.0.1/8'), z.null()]);
const ip6 = text('an address such as fd00::1/64');
const mac = text('an address such as 02:00:00:00:00:01');

const hostPort = z.strictObject({
  ip: ip.describe('IPv4 address. By default the port has none.').optional(),
  ip6: ip6.describe('IPv6 address. By default the port has none.').optional(),
  mac: mac.describe('MAC address.').optional(),
});

const host = z.strictObject({
  ip: ip.describe('IPv4 address, or null for none. The Nth host has 10.0.0.N/8, unless it has "ports".').optional(),
  ip6: ip6.describe('IPv6 address. By default the host has none.').optional(),
  mac: mac.describe('MAC address. The Nth host has MAC N.').optional(),
  ports: z
    .record(z.string(), z.union([hostPort, z.null()]))
    .describe('For a host with several links: a map from each port number to its addresses.')
    .optional(),
  gateway: oneOrMore(text('an address such as 10.0.0.254'))
    .describe('The default router: an address, or a list of one IPv4 and one IPv6 address.')
    .optional(),
  routes: oneOrMore(text('a route such as "10.0.3.0/24 via 10.0.2.1"'))
    .describe('Routes, each a subnet or "default", then "via ADDRESS", "port NUMBER" or both.')
    .optional(),
  forwarding: z.boolean().describe('Pass on packets for others, as a router does. Default: false.').optional(),
  ...containerOptions.shape,
  image: z.union([imageName, z.null()]).describe('The image to run. With null the host is no container.').optional(),
});

const defaultImage = z
  .union([imageName, containerOptions])
  .describe("Makes every host a container: an image's name, or a map of container options.")
  .optional();

const switchNode = z.strictObject({
  dpid: word('a number or 16 hex digits').describe('A number, 0x… or 16 hex digits. The Nth switch has N.').optional(),
  standalone: z.boolean().describe('Learn addresses by itself, and ignore the controller. Default: false.').optional(),
});

const shape = {
  delay: word('a time such as 10ms')
    .describe('Delay in each direction, in a unit of tc: us, ms, s… At most 10s.')
    .optional(),
  loss: word('a share such as 5%').describe('Percent of packets lost in each direction.').optional(),
  bandwidth: word('a rate such as 10Mbit')
    .describe('In a unit of tc: kbit, Mbit, Gbit… A number is Mbit/s.')
    .optional(),
};

function nodes(settings: z.ZodObject) {
  return z.union([z.array(word('a name')), z.record(z.string(), z.union([settings, z.null()]))]);
}

const inline = z.strictObject({
  hosts: nodes(host).describe('A list of names, or a map from each name to its settings.'),
  switches: nodes(switchNode).describe('A list of names, or a map from each name to its settings.').optional(),
  links: z
    .array(z.union([link, z.strictObject({ between: link.describe('The two ends.'), ...shape })]))
    .describe('Links such as "h1 -- s1" or "s1:2 -- s2:3". A port left out is the next free one.'),
  ...shape,
  image: defaultImage,
});

const generated = z.strictObject({
  generate: z.enum(Object.keys(GENERATORS) as GeneratorName[]).describe('The shape. Nodes are named hN and sN.'),
  size: count(1)
    .describe('Hosts (single), switches (linear, ring, mesh), depth, k, or the side of a torus.')
    .optional(),
  depth: count(1).describe('tree: levels of switches.').optional(),
  fanout: count(2).describe('tree: children of each switch. Default: 2.').optional(),
  k: count(2).describe('fat-tree: ports of each switch, an even number.').optional(),
  rows: count(2).describe('torus: rows of switches.').optional(),
  columns: count(2).describe('torus: columns of switches.').optional(),
  ...shape,
  image: defaultImage,
});

const imported = z.strictObject({
  file: text('a path').describe('A .graphml, .gml, .dot, .gv, .mn, .py or .yaml file. A .py file is run.'),
  topo: word('a name').describe('Mininet: the key in `topos`. Needed when there are several.').optional(),
  args: z
    .union([z.array(z.unknown()), z.record(z.string(), z.unknown())])
    .describe("Mininet: a script's command line; for `topos`, a list of positional or a map of keyword arguments.")
    .optional(),
  within: duration.describe('Mininet: the time that a script has to reach its prompt. Default: 2m.').optional(),
  cwd: text('a path').describe("Mininet: the folder that a script starts in. Default: the script's own.").optional(),
  script: z.boolean().describe('Mininet: run the file as a program. Default: true, unless it has `topos`.').optional(),
  ...shape,
  image: defaultImage,
});

const attached = z.strictObject({
  attach: z
    .union([z.literal(true), count(1)])
    .describe('Use the Mininet or Containernet that is running: true, or of several, its process id.'),
  wait: duration.describe('The quiet time after which a probe counts as ended, on top of link delays.').optional(),
});

export const topology = z.union([inline, generated, imported, attached]).register(wordings, {
  expected: 'a map with "hosts" and "links", or one such as { generate: ring, size: 4 } or { file: lab.py }',
});
