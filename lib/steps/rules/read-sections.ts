import { locatePath, readText } from '../../input/files.ts';
import { locateFile } from '../../input/source.ts';
import { getScalar, type Text, type Value } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import { readOnosFlows } from '../../openflow/onos/read-flows.ts';
import { type Section, splitPaste } from '../../openflow/rules/split-paste.ts';
import type { Context } from '../context.ts';

const DEVICE_ID = /^of:([\da-f]{1,16})$/i;

/** What a block or a `{ file }` under one switch's key holds for that switch. */
export function readOwnLines(key: Text, content: Value, noun: string, context: Context): Text[] | undefined {
  const { network, problems } = context;
  const sections = readSections(content, noun, context);
  if (!sections) return undefined;
  const owners = new Set(sections.flatMap(({ owner }) => (owner ? nameOwner(owner, context) : [])));
  if (owners.size <= 1) {
    const [other = key.text] = owners;
    if (other !== key.text && network.hasNode(other)) {
      problems.warn(key.place, `these ${noun}s come from ${quote(other)}, and go to ${quote(key.text)}`);
    }
    return joinSections(sections, context);
  }
  const own = sections.filter(({ owner }) => !owner || nameOwner(owner, context) === key.text);
  const cause = `this text has the ${noun}s of ${owners.size} switches`;
  if (!owners.has(key.text)) return problems.add(key.place, `${cause}, but not of ${quote(key.text)}; keep one part`);
  problems.warn(key.place, `${cause}; only those of ${quote(key.text)} are used here`);
  return joinSections(own, context);
}

/** A block or a `{ file }` for the whole network, by switch. */
export function readNetworkLines(content: Value, noun: string, context: Context): Map<string, Text[]> | undefined {
  const sections = readSections(content, noun, context);
  if (!sections) return undefined;
  const bySwitch = new Map<string, Section[]>();
  let isWhole = true;
  for (const section of sections) {
    const name = findSwitch(section, noun, context);
    if (name === undefined) isWhole = false;
    else if (!bySwitch.get(name)?.push(section)) bySwitch.set(name, [section]);
  }
  return isWhole ? new Map([...bySwitch].map(([name, own]) => [name, joinSections(own, context)])) : undefined;
}

function readSections(content: Value, noun: string, context: Context): Section[] | undefined {
  const block = content.kind === 'scalar' ? content : openFile(getScalar(content, 'file'), context);
  if (!block) return undefined;
  const flows = noun === 'rule' ? readOnosFlows(block, context.problems) : undefined;
  return flows ?? splitPaste(block, noun, context.problems);
}

function openFile(file: Text | undefined, context: Context): Text | undefined {
  if (!file) return undefined;
  const path = locatePath(file.text, context);
  try {
    const text = readText(path, context.files, context.problems);
    if (text.trim() === '') context.problems.warn(file.place, `${quote(path)} is empty`);
    return locateFile(path, text);
  } catch (error) {
    return context.problems.add(file.place, `cannot read ${quote(path)}: ${(error as Error).message}`);
  }
}

function findSwitch({ owner, lines }: Section, noun: string, context: Context): string | undefined {
  const { network, problems } = context;
  if (!owner) {
    const fix = `put it under a switch's name, as in "s1: { file: PATH }", or keep its "deviceId" or the dump's command line`;
    return lines[0] && problems.add(lines[0].place, `nothing says which switch this ${noun} is for; ${fix}`);
  }
  const name = nameOwner(owner, context);
  if (DEVICE_ID.test(name) && network.hasAllNodes) {
    return problems.add(owner.place, `no switch has the dpid of ${quote(name)}; give one that "dpid" in the topology`);
  }
  return network.findNode({ text: name, place: owner.place }, 'switch');
}

function nameOwner({ text }: Text, { network }: Context): string {
  const dpid = DEVICE_ID.exec(text)?.[1]?.toLowerCase().padStart(16, '0');
  return (dpid && network.dataPlane.switches.find((one) => one.dpid === dpid)?.name) || text;
}

function joinSections(sections: Section[], { problems }: Context): Text[] {
  const [, second] = sections.filter(({ owner, lines }) => owner && lines.length > 0);
  if (second?.owner)
    problems.warn(second.owner.place, 'this switch is dumped more than once, and the dumps are joined');
  return sections.flatMap(({ lines }) => lines);
}
