import { z } from 'zod';
import { wordings } from '../../input/check-shape.ts';
import { command, oneOrMore, text } from '../../input/scalars.ts';

export const MEMORY = /^(\d+(?:\.\d+)?) ?([kKmMgG])(?:i?[bB])?$/;

export const imageName = text('an image name such as flowtree/host');

const folder = text('a folder');

export const build = z.union([
  folder,
  z.strictObject({
    context: folder.describe('The folder to build, relative to the scenario.'),
    dockerfile: text('a file').describe('A file inside that folder. Default: Dockerfile.').optional(),
  }),
]);

/** What hosts and controllers share, beside the image and the command. */
export const CONTAINER_SETTINGS = {
  entrypoint: z
    .union([z.string(), z.array(z.union([z.string(), z.number()]))])
    .register(wordings, { expected: 'a program, a list of a program and its arguments, or []' })
    .describe("Replaces the image's ENTRYPOINT, and drops its CMD: a program, a list, or [] for none."),
  env: z
    .record(z.string(), z.union([z.string(), z.number(), z.boolean()]).register(wordings, { expected: 'text' }))
    .describe("The container's environment variables."),
  volumes: oneOrMore(text('a volume such as ./site:/srv:ro')).describe(
    'SOURCE:TARGET or SOURCE:TARGET:ro. The source is relative to the scenario.',
  ),
  cpus: z
    .number()
    .min(0.01)
    .max(1024)
    .register(wordings, { expected: 'a number of processors, from 0.01 to 1024' })
    .describe('How many processors the container may use.'),
  memory: z
    .string()
    .regex(MEMORY)
    .register(wordings, {
      expected: 'a size such as 256m or 1g',
      findFix: (typed) => (/^\d+$/.test(typed) ? `add a unit: ${typed}m` : undefined),
    })
    .describe('How much memory the container may use, such as 256m.'),
};

export const containerOptions = z
  .strictObject({
    image: imageName.describe('The image to run.'),
    build: build.describe('A folder with a Dockerfile, to build and run.'),
    command: command.describe("Replaces the image's CMD, and so follows its ENTRYPOINT. It must keep running."),
    ...CONTAINER_SETTINGS,
  })
  .partial();
