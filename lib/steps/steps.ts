import { z } from 'zod';
import { discoveryExpect, expect } from '../expect/keys.ts';
import { wordings } from '../input/check-shape.ts';
import { formatCount, LIMITS } from '../input/limits.ts';
import { command, duration, filter, link, oneOrMore, word } from '../input/scalars.ts';
import { byNetwork, bySwitch } from './rules/keys.ts';

const hosts = oneOrMore(word('a host')).register(wordings, { expected: 'a host, a list of hosts or "all"' });
const from = hosts.describe('The sender: a host, a list, or "all".');

const probe = z.strictObject({
  from,
  to: hosts.describe('A host, a list, or "all". Gives the destination MAC and IP.').optional(),
  packet: filter.describe('A pcap-filter expression. It overrides "from" and "to". Default: icmp.').optional(),
  expect: expect.describe('What the flow tree of each probe must satisfy.').optional(),
});

const discover = z.strictObject({
  from: hosts.describe('The senders: a host, a list, or "all". Default: all.').optional(),
  packet: filter.describe('The traffic type, as a pcap-filter expression. Default: any packet.').optional(),
  budget: z
    .int()
    .min(1)
    .max(LIMITS.probes)
    .register(wordings, { expected: `a number of probes, from 1 to ${formatCount(LIMITS.probes)}` })
    .describe('The most probes to send. Default: 10000.')
    .optional(),
  expect: discoveryExpect.describe('What the result as a whole must satisfy.').optional(),
});

const ping = z.strictObject({
  from,
  to: hosts.describe('Who must answer: a host, a list, or "all".'),
  within: duration.describe('How long each pair has to get an answer. Default: 5s.').optional(),
});

const exec = z.strictObject({
  on: word('a host or a switch').describe('The host or switch to run on.'),
  command: command.describe('A shell command, or a program and its arguments as a list.'),
  timeout: duration.describe('How long one run may take. Default: 60s.').optional(),
  within: duration.describe('Run again until it succeeds or this time has passed.').optional(),
});

const nothing = z
  .union([z.null(), z.literal(true), z.record(z.string(), z.string()).meta({ maxProperties: 0 })])
  .register(wordings, { expected: 'empty' });

const STEP_SCHEMAS = {
  probe: probe.describe('Send tagged packets, and check the paths that they take.'),
  discover: z.union([discover, z.null()]).describe('Find every path that a type of traffic takes.'),
  ping: ping.describe('Ping with real ARP and ICMP. Fails when unanswered.'),
  exec: exec.describe('Run a command. Fails on a non-zero exit.'),
  wait: duration.describe('Pause, as in 500ms, 2s or 1m.'),
  'link-down': oneOrMore(link).describe('Take links down. Without ports: every link between the two nodes.'),
  'link-up': oneOrMore(link).describe('Bring links back.'),
  'switch-down': word('a switch').describe('Take a switch down.'),
  'switch-up': word('a switch').describe('Bring a switch back.'),
  'controller-down': nothing.describe('Stop the controller. The switches keep their rules.'),
  'controller-up': nothing.describe('Start the controller afresh, and wait until it is ready.'),
  'add-rules': byNetwork('rule').describe('Rules to add, by switch.'),
  'delete-rules': bySwitch('selector').describe('Rules to delete, by switch, as for ovs-ofctl del-flows, or "all".'),
};

export type StepKey = keyof typeof STEP_SCHEMAS;

const action = z.strictObject(STEP_SCHEMAS).partial().meta({ minProperties: 1, maxProperties: 1 });

export const step = z
  .union([action, z.enum(['discover', 'controller-down', 'controller-up'])])
  .register(wordings, { expected: 'a step such as "wait: 2s" or "probe: { from: h1, to: h2 }"' });
