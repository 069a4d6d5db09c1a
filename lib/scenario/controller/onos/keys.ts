import { z } from 'zod';
import { wordings } from '../../../input/check-shape.ts';
import { text } from '../../../input/scalars.ts';
import { imageName } from '../../container/keys.ts';

/** These names become parts of a URL, and of ONOS_APPS. */
export const ONOS_NAME = /^\w[\w.$-]*$/;

const port = z.int().min(1).max(0xffff).register(wordings, { expected: 'a port, from 1 to 65535' });
const scalar = z.union([z.string(), z.number(), z.boolean()]);

const credential = z
  .union([z.string(), z.number(), z.strictObject({ env: text("a variable's name") })])
  .register(wordings, { expected: 'text, or { env: NAME }' });

// The recursive union is built by hand, since checkShape does not look into a lazy schema.
const jsonKinds: z.ZodType[] = [z.string(), z.number(), z.boolean(), z.null()];
const json = z.union(jsonKinds);
jsonKinds.push(z.array(json), z.record(z.string(), json));

const intent = z
  .record(z.string(), json)
  .register(wordings, { expected: 'a map such as { between: [h1, h2] }, or ONOS\'s own JSON with a "type"' });

export const onos = z
  .strictObject({
    image: imageName.describe('The image to run. Default: onosproject/onos:2.7.0.'),
    address: text('a host such as 127.0.0.1').describe('The host of a running ONOS, in place of an image.'),
    'rest-port': port.describe('With an address. Default: 8181.'),
    'openflow-port': port.describe('With an address. Default: 6653.'),
    user: credential.describe('Default: the variable ONOS_USER, or else the stock user.'),
    password: credential.describe('Default: the variable ONOS_PASSWORD, or else the stock password.'),
    apps: z
      .array(z.string().regex(ONOS_NAME).register(wordings, { expected: 'a name such as fwd or org.onosproject.fwd' }))
      .describe('Apps to activate, besides openflow.'),
    config: z.record(z.string(), z.record(z.string(), scalar)).describe('Properties, by the name of their component.'),
    intents: z.array(intent).describe('Each is { between: [HOST, HOST] }, or ONOS\'s own JSON with a "type".'),
  })
  .partial()
  .register(wordings, { expected: 'a map such as { apps: [fwd] }' });
