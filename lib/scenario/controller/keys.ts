import { z } from 'zod';
import { wordings } from '../../input/check-shape.ts';
import { command, duration, oneOrMore, text } from '../../input/scalars.ts';
import { build, CONTAINER_SETTINGS, imageName } from '../container/keys.ts';
import { onos } from './onos/keys.ts';

function range(max: number) {
  return z
    .int()
    .min(0)
    .max(max)
    .register(wordings, { expected: `a whole number from 0 to ${max}` });
}

/** Each built-in app, with the options that it takes. */
export const APP_OPTIONS = new Map<string, z.ZodObject | undefined>([
  [
    'reactive-forwarding',
    z
      .strictObject({
        packetOutOnly: z.boolean(),
        matchDstMacOnly: z.boolean(),
        matchIpv4Address: z.boolean(),
        matchTcpUdpPorts: z.boolean(),
        ipv6Forwarding: z.boolean(),
        flowTimeout: range(0xffff).register(wordings, { expected: 'a whole number of seconds, from 0 to 65535' }),
        flowPriority: range(0xffff),
      })
      .partial(),
  ],
  ['learning-switch', undefined],
  ['hub', undefined],
]);

// The recursive union is built by hand, since checkShape does not look into a lazy schema.
const dataKinds: z.ZodType[] = [z.string(), z.number(), z.boolean(), z.null()];
const data = z.union(dataKinds);
dataKinds.push(z.array(data), z.record(z.string(), data));

const errorName = z
  .string()
  .regex(/^OFP[A-Z]+_[A-Z0-9_]+$/)
  .register(wordings, { expected: 'an error name such as OFPBAC_BAD_OUT_PORT' });

const requirement = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]*(\[[\w,.-]+\])?( ?[<>=!~][\w<>=!~.*+, ]+)?$/)
  .register(wordings, { expected: 'a Python package such as networkx or networkx==3.4.2' });

const ready = z.strictObject({
  log: text('text').describe("Text that the controller's output must have held.").optional(),
  command: command.describe('Run in the lab until it succeeds.').optional(),
  within: duration
    .describe('Deadline for the handshakes, and for each condition. Default: 30s; Faucet: 60s; ONOS: 180s.')
    .optional(),
});

/** A controller has exactly one of these keys, but beside `image` or `build`, `command` is the container's. */
const KINDS = {
  app: text("a built-in app's name or a path").describe(
    `An app for the built-in controller: ${[...APP_OPTIONS.keys()].join(', ')}, or a .ts, .js or .mjs file.`,
  ),
  command: command.describe(
    "Run in the lab, in the scenario's folder. It must listen on 127.0.0.1, port 6653 or 6633.",
  ),
  address: text('an address such as 127.0.0.1:6653').describe('A running controller: HOST:PORT or [IPV6]:PORT.'),
  faucet: text('the path of a Faucet config').describe('A config for Faucet 1.10, which is installed on first use.'),
  image: imageName.describe('An image that listens on port 6653.'),
  build: build.describe('A folder with a Dockerfile, whose image listens on port 6653.'),
  ryu: oneOrMore(text('a .py file or a module such as ryu.app.ofctl_rest')).describe(
    'Apps for Ryu 4.34, which is installed on first use: .py files, or modules such as ryu.app.ofctl_rest.',
  ),
  onos: onos.describe('ONOS, from an image or already running, set up through its REST API.'),
};

export type ControllerKind = keyof typeof KINDS;
export const CONTROLLER_KINDS = Object.keys(KINDS) as ControllerKind[];

export const controller = z
  .strictObject({
    ...KINDS,
    ...CONTAINER_SETTINGS,
    options: z.record(z.string(), data).describe('Settings of the app.'),
    packages: oneOrMore(requirement).describe('Python packages that the Ryu apps import, such as networkx.'),
    flags: oneOrMore(z.union([z.string(), z.number()])).describe('More arguments for ryu-manager, one word each.'),
    ready: ready.describe('What must hold before the steps start, beyond handshakes and first rules.'),
    'answer-timeout': duration.describe('How long a controller has to send a probe on. Default: 3s.'),
    'one-by-one': z.boolean().describe('Finish each probe or ping before the next starts, however long that takes.'),
    'allow-errors': z
      .union([z.boolean(), z.array(errorName)])
      .register(wordings, { expected: 'true, false or a list such as [OFPBAC_BAD_OUT_PORT]' })
      .describe('OpenFlow errors from switches that are only warnings: true for all, or their names.'),
  })
  .partial()
  .meta({
    oneOf: CONTROLLER_KINDS.map((kind) => ({
      required: [kind],
      ...(kind === 'command' && { not: { anyOf: [{ required: ['image'] }, { required: ['build'] }] } }),
    })),
  })
  .register(wordings, { expected: 'a map such as { app: learning-switch }' });
