import { z } from 'zod';
import { duration, word } from '../input/scalars.ts';
import { metrics } from '../metrics/bounds.ts';
import { step } from '../steps/keys.ts';
import { byNetwork } from '../steps/rules/keys.ts';
import { controller } from './controller/keys.ts';
import { topology } from './topology/keys.ts';

/** The shape of a scenario file. Both the reader and the published JSON Schema come from it. */
export const scenarioSchema = z
  .strictObject({
    name: word('text').describe("The scenario's name in reports. Default: the file's name.").optional(),
    description: z.string().describe('What the scenario shows, for its readers.').optional(),
    folder: word('a folder')
      .describe("Where relative paths start, and commands run. Default: the file's own folder.")
      .optional(),
    matrix: z
      .record(z.string(), z.array(z.unknown()).min(1))
      .describe(`Lists of values, used as \${name}. The scenario runs once for each combination.`)
      .optional(),
    timeout: duration.describe('How long the boot and the steps may take together. Default: no limit.').optional(),
    topology: topology.describe('The network: hosts, switches and links; or generate, file or attach.'),
    rules: byNetwork('rule')
      .describe('Flow rules by switch, in ovs-ofctl add-flow syntax; or a dump, or ONOS JSON.')
      .optional(),
    groups: byNetwork('group').describe('Groups by switch, in ovs-ofctl add-group syntax; or a dump.').optional(),
    meters: byNetwork('meter').describe('Meters by switch, in ovs-ofctl add-meter syntax; or a dump.').optional(),
    controller: controller.describe('What controls the switches. By default nothing does.').optional(),
    steps: z
      .union([z.array(step), z.null()])
      .describe('What to do, in order.')
      .optional(),
    expect: z.strictObject({ metrics }).describe('What the scenario as a whole must satisfy.').optional(),
  })
  .meta({ title: 'flowtree scenario', patternProperties: { '^x-': { description: 'Ignored: a home for anchors.' } } });
