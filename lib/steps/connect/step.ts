import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { count, word } from '../../input/scalars.ts';
import { getField, getScalar, type Text, type Value } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import type { Context } from '../context.ts';
import { describePairs, from, hosts, readHosts, readPairs } from '../pairs.ts';
import { defineStep } from '../step-definition.ts';
import { type ExchangeExpectation, exchangeKeys, readExchangeKeys } from './expectation.ts';

const MAX_PORT = 65_535;

/** What `ping` and `connect` share. */
export interface ExchangeStep {
  pairs: { from: string; to: string }[];
  /** What is called in place of the address of `to`. */
  address?: { ip: string; port?: number };
  /** How long each pair has to get an answer. */
  withinMs: number;
  expect?: ExchangeExpectation;
}

export interface ConnectStep extends ExchangeStep {
  protocol: 'tcp' | 'udp';
  port: number;
}

export const address = word('an IP address')
  .describe('The address to call, such as a virtual IP or an IPv6 one. Any host of "to" may then answer.')
  .optional();

const keys = z.strictObject({
  from,
  to: hosts.describe(
    'Who must answer: a host, a list, or "all". flowtree listens there unless something already does.',
  ),
  port: count(1).describe('The port that is listened on.'),
  protocol: z.enum(['tcp', 'udp']).describe('Default: tcp.').optional(),
  address,
  ...exchangeKeys,
});

export const connect = defineStep({
  keys: keys.describe("Make a real TCP or UDP exchange between hosts, and check each direction's path."),
  read: readConnect,
  title: (step) => `${describeEnds(step)}  ${step.protocol} port ${step.port}`,
  checksLiveLab: true,
});

function readConnect(step: Value, context: Context): ConnectStep {
  const port = getScalar(step, 'port');
  if (port && Number(port.value) > MAX_PORT)
    context.problems.add(port.place, `there is no port ${port.text}; give one from 1 to ${MAX_PORT}`);
  const protocol = getScalar(step, 'protocol')?.text === 'udp' ? 'udp' : 'tcp';
  return { ...readExchangeStep(step, context, true), protocol, port: Number(port?.value) };
}

export function readExchangeStep(step: Value, context: Context, hasPorts: boolean): ExchangeStep {
  const sources = readHosts(getField(step, 'from'), context);
  const pairs = readPairs(step, sources, context);
  const targets = pairs.length > 0 ? [...new Set(pairs.map(({ to }) => to))] : undefined;
  const written = getScalar(step, 'address');
  const called = written && readAddress(written, hasPorts, context);
  return { pairs, ...(called && { address: called }), ...readExchangeKeys(step, { sources, targets }, context) };
}

export function describeEnds({ pairs, address: called }: ExchangeStep): string {
  return `${describePairs(pairs)}${called ? ` at ${called.ip}` : ''}`;
}

function readAddress({ text, place }: Text, hasPorts: boolean, { problems }: Context): ExchangeStep['address'] {
  const withPort = hasPorts ? (/^([\d.]+):(\d+)$/.exec(text) ?? /^\[(.+)\]:(\d+)$/.exec(text)) : null;
  const [ip, port] = [withPort?.[1] ?? text, withPort ? Number(withPort[2]) : undefined];
  const isValid = ipaddr.IPv4.isValidFourPartDecimal(ip) || (ipaddr.IPv6.isValid(ip) && !ip.includes('%'));
  if (isValid && (port === undefined || (port >= 1 && port <= MAX_PORT))) return { ip, port };
  const examples = hasPorts
    ? '10.0.0.100, fd00::100 or, with another port, 10.0.0.100:8080'
    : '10.0.0.100 or fd00::100';
  problems.add(place, `${quote(text)} is not an address; write one such as ${examples}`);
  return undefined;
}
