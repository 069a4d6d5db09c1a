import { z } from 'zod';
import type { Expectation } from '../../expect/expectation.ts';
import { expect } from '../../expect/keys.ts';
import { readExpectation } from '../../expect/read-expectation.ts';
import { readFilter } from '../../expect/read-filter.ts';
import { readCommand } from '../../input/command.ts';
import { readDurationMs, readTimeoutMs } from '../../input/duration.ts';
import { command as commandKey, duration, filter, word } from '../../input/scalars.ts';
import { getField, getScalar, listEntries, type Value } from '../../input/value.ts';
import { metrics } from '../../metrics/bounds.ts';
import type { PacketFilter } from '../../packet/filter.ts';
import type { Context } from '../context.ts';
import { defineStep } from '../step-definition.ts';

const DEFAULT_TIMEOUT_MS = 60_000;

export interface ExecStep {
  /** A host or a switch. */
  on: string;
  /** A string in the file becomes `sh -c STRING`. */
  command: string[];
  timeoutMs: number;
  /** Run the command again until it succeeds or this much time has passed. */
  withinMs?: number;
  /** Selects the packets to follow. */
  trace?: PacketFilter;
  expect?: Expectation;
}

const keys = z.strictObject({
  on: word('a host or a switch').describe('The host or switch to run on.'),
  command: commandKey.describe('A shell command, or a program and its arguments as a list.'),
  timeout: duration.describe('How long one run may take. Default: 60s.').optional(),
  within: duration.describe('Run again until it succeeds or this time has passed.').optional(),
  trace: filter
    .describe('A pcap-filter expression. Follows the matching packets that hosts send meanwhile.')
    .optional(),
  expect: expect.extend({ metrics }).describe('What the flow tree of each of those packets must satisfy.').optional(),
});

export const exec = defineStep({
  keys: keys.describe('Run a command. Fails on a non-zero exit.'),
  read: readExec,
  title: ({ on, command }) => `on ${on}: ${abridge(command)}`,
  checksLiveLab: true,
});

function readExec(step: Value, context: Context): ExecStep | undefined {
  const { network, problems } = context;
  const node = getScalar(step, 'on');
  const on = node && network.findNode(node, 'node');
  const command = readCommand(getField(step, 'command'), problems);
  const timeoutMs = readTimeoutMs(step, 'timeout', problems) ?? DEFAULT_TIMEOUT_MS;
  const withinMs = readDurationMs(getField(step, 'within'), problems);
  const [written, expected] = [getScalar(step, 'trace'), getField(step, 'expect')];
  const trace = written && readFilter(written, context, true);
  const isOnlyMetrics = listEntries(expected).length === 1 && getField(expected, 'metrics') !== undefined;
  if (expected && !isOnlyMetrics && getField(step, 'trace') === undefined)
    problems.add(
      expected.place,
      '"expect" is about the packets of "trace"; add a filter, such as "trace: tcp port 80"',
    );
  if (on === undefined) return undefined;
  return {
    on,
    command,
    timeoutMs,
    ...(withinMs !== undefined && { withinMs }),
    ...(trace && { trace }),
    ...(expected && { expect: readExpectation(expected, { sources: undefined, hasDestination: true }, context) }),
  };
}

function abridge(command: string[]): string {
  const isShell = command[0] === 'sh' && command[1] === '-c';
  const [line = '', more] = command
    .slice(isShell ? 2 : 0)
    .join(' ')
    .trim()
    .split('\n');
  return `${line.slice(0, 100)}${more !== undefined || line.length > 100 ? ' …' : ''}`;
}
