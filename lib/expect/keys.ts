import { z } from 'zod';
import { OUTCOMES } from '../flow-tree/flow-tree.ts';
import { wordings } from '../input/check-shape.ts';
import { count, duration, filter, oneOrMore, text, word } from '../input/scalars.ts';

const paths = oneOrMore(text('a path such as "h1 -> s1 -> h2"'));
const host = word('a host');

export const expect = z.strictObject({
  paths: paths.describe('The exact set of paths, each from the source to a leaf: "h1 -> s1 -> h2".').optional(),
  'one-of': z.array(paths).min(1).describe('Alternative sets of paths. One must be the exact set.').optional(),
  reaches: z
    .union([host, z.array(host)])
    .describe('The exact set of hosts that get the packet. "destination" is each probe\'s own "to".')
    .optional(),
  via: oneOrMore(word('a node'))
    .describe('Nodes that every delivered path passes. Something must be delivered.')
    .optional(),
  avoids: oneOrMore(word('a node, a link'))
    .describe('Nodes and links that no copy, delivered or not, may touch.')
    .optional(),
  'max-hops': count(0).describe('The most links that any path may have, those of hosts included.').optional(),
  shortest: z
    .boolean()
    .describe(
      'One copy reaches "to", over the fewest links that are up. Without "to", every delivered path is shortest.',
    )
    .optional(),
  outcome: z.enum(OUTCOMES).describe('How the probe ends. A loop or disconnected fails unless named here.').optional(),
  'arrives-as': filter
    .describe('A pcap-filter expression that every delivered copy satisfies. Something must be delivered.')
    .optional(),
  snapshot: z.boolean().describe('The trees are those stored in a file beside the scenario.').optional(),
  within: duration.describe('Send the failing probes again until they hold or this time has passed.').optional(),
  'excuse-cut': z
    .boolean()
    .describe('A host that is cut off by what is down need not be reached. A loop or a leak still fails.')
    .optional(),
  'known-failure': word('a reason')
    .describe('Why this fails today. The step passes while any probe fails, and fails once all pass.')
    .optional(),
});

export const discoveryExpect = expect.extend({
  paths: paths.describe('The exact set of delivered paths: "h1 -> s1 -> h2".').optional(),
  'one-of': z
    .array(paths)
    .min(1)
    .describe('Alternative sets of delivered paths. One must be the exact set.')
    .optional(),
  reaches: z
    .union([host, z.array(host)])
    .describe('The exact set of hosts that any of the traffic reaches.')
    .optional(),
  isolated: z
    .array(z.union([host, z.array(host)]))
    .min(1)
    .register(wordings, { expected: 'a list of hosts, such as [h1, h3], or a list of such lists' })
    .describe('Hosts between which nothing may be delivered: [h1, h3], or [[h1, h3], [h2, h3]].')
    .optional(),
  shortest: z.boolean().describe('Every delivered path is a shortest one. Something must be delivered.').optional(),
  outcome: z
    .enum(OUTCOMES)
    .describe('All the traffic is delivered, or all dropped; or some of it loops, or is disconnected.')
    .optional(),
  complete: z.boolean().describe('false accepts a result that does not cover all the traffic.').optional(),
  within: duration.describe('Discover again until all holds or this time has passed.').optional(),
});
