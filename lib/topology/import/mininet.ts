import { z } from 'zod';
import type { Files, MininetRequest } from '../../input/files.ts';
import type { ProblemList } from '../../input/problem-list.ts';
import type { Text } from '../../input/value.ts';
import type { Draft } from '../draft.ts';
import { Importing, tidyMessage } from './importing.ts';
import { draftMininet } from './mininet-network.ts';

const options = z.record(z.string(), z.string());
const node = z.object({ name: z.string(), line: z.int(), options });
const end = z.object({ node: z.string(), port: z.int() });
const answerSchema = z.union([
  z.object({ error: z.string(), file: z.string(), line: z.int(), column: z.int() }),
  z.object({
    hosts: z.array(node.extend({ forwarding: z.boolean() })),
    switches: z.array(node.extend({ standalone: z.boolean() })),
    links: z.array(z.object({ a: end, b: end, line: z.int(), options })),
  }),
]);

export function importMininet(
  source: Text,
  choice: Pick<MininetRequest, 'topo' | 'args'>,
  files: Files,
  problems: ProblemList,
): Draft {
  const { file } = source.place;
  let answer: z.infer<typeof answerSchema>;
  try {
    if (!files.evaluateMininet) throw new Error('no Python can be run here');
    answer = answerSchema.parse(JSON.parse(files.evaluateMininet({ file, source: source.text, ...choice })));
  } catch (error) {
    return problems.stop(source.place, `cannot evaluate this topology: ${tidyMessage((error as Error).message)}`);
  }
  if (files.canSeal?.() === false) {
    problems.warn(source.place, 'this machine forbids namespaces, so the file ran with no seal; see "flowtree doctor"');
  }
  if ('error' in answer) {
    const { error, ...place } = answer;
    return problems.stop(place, tidyMessage(error));
  }
  const locate = (item: { line: number; options: Record<string, string> }) => {
    const place = { file, line: item.line, column: 1 };
    return { place, options: new Map(Object.entries(item.options).map(([key, text]) => [key, { text, place }])) };
  };
  const readNode = (item: z.infer<typeof node>) => {
    const { place, options } = locate(item);
    return { name: { text: item.name, place }, options };
  };
  const links = answer.links.map((link) => {
    const { place, options } = locate(link);
    return { a: { ...link.a, place }, b: { ...link.b, place }, place, options };
  });
  const hosts = answer.hosts.map((item) => ({ ...readNode(item), forwarding: item.forwarding }));
  const switches = answer.switches.map((item) => ({ ...readNode(item), standalone: item.standalone }));
  return draftMininet({ hosts, switches, links }, new Importing(source.place, problems));
}
