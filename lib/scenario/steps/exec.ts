import { getField, getScalar, listScalars, type Value } from '../../input/value.ts';
import type { Context } from '../context.ts';
import { readDurationMs } from '../read-duration.ts';
import type { ExecStep } from '../scenario.ts';

const DEFAULT_TIMEOUT_MS = 60_000;

export function readExec(step: Value, { network, problems }: Context): ExecStep | undefined {
  const node = getScalar(step, 'on');
  const on = node && network.findNode(node, 'node');
  const command = getField(step, 'command');
  const words = listScalars(command);
  if (words[0]?.text === '') problems.add(words[0].place, "a command starts with a program's name, and this is empty");
  for (const { text, place } of words) {
    if (text.includes('\0')) problems.add(place, 'a command cannot hold a NUL character; remove it');
  }
  const timeout = getField(step, 'timeout');
  const timeoutMs = readDurationMs(timeout, problems) ?? DEFAULT_TIMEOUT_MS;
  if (timeout && timeoutMs === 0) problems.add(timeout.place, '"timeout" must be 1ms or more');
  const withinMs = readDurationMs(getField(step, 'within'), problems);
  if (on === undefined) return undefined;
  return {
    kind: 'exec',
    on,
    command: [...(command?.kind === 'list' ? [] : ['sh', '-c']), ...words.map(({ text }) => text)],
    timeoutMs,
    ...(withinMs !== undefined && { withinMs }),
  };
}
