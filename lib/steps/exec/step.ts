import { readCommand } from '../../input/command.ts';
import { readDurationMs, readTimeoutMs } from '../../input/duration.ts';
import { getField, getScalar, type Value } from '../../input/value.ts';
import type { ExecStep } from '../../scenario/scenario.ts';
import type { Context } from '../context.ts';

const DEFAULT_TIMEOUT_MS = 60_000;

export function readExec(step: Value, { network, problems }: Context): ExecStep | undefined {
  const node = getScalar(step, 'on');
  const on = node && network.findNode(node, 'node');
  const command = readCommand(getField(step, 'command'), problems);
  const timeoutMs = readTimeoutMs(step, 'timeout', problems) ?? DEFAULT_TIMEOUT_MS;
  const withinMs = readDurationMs(getField(step, 'within'), problems);
  if (on === undefined) return undefined;
  return {
    kind: 'exec',
    on,
    command,
    timeoutMs,
    ...(withinMs !== undefined && { withinMs }),
  };
}
