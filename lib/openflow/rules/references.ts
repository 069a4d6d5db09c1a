import { suggest } from '../../input/suggest.ts';
import { listSome } from '../../input/wording.ts';
import { FIRST_RESERVED_PORT, RESERVED_PORT, WIDE_PORT_OFFSET } from '../protocol.ts';
import type { LineState } from './line-state.ts';
import { readInteger } from './values.ts';
import { quoteSpan, refuse, type Span } from './words.ts';

export type PortName = keyof typeof RESERVED_PORT;
export const PORT_NAMES = Object.keys(RESERVED_PORT) as PortName[];

const MAX_PORT = FIRST_RESERVED_PORT - 1;
const MAX_METER = 0xffff0000;
const MAX_GROUP = 0xffffff00;
/** Table 254 is Open vSwitch's own, and read-only. */
const MAX_TABLE = 253;
const MAX_LISTED = 16;

/** Whether the text is meant as a port, even if it is a wrong one. */
export function looksLikePort({ text }: Span): boolean {
  return /^\d|^"|-eth\d+$/.test(text) || Object.hasOwn(RESERVED_PORT, text.toLowerCase());
}

/** A port of this switch, or one of the allowed reserved ports. */
export function readPort<Name extends PortName>(span: Span, state: LineState, allowed: Name[]): number | Name {
  const port = resolvePort(span, state, allowed);
  const { ports, switch: name } = state.context;
  if (typeof port === 'number' && ports && !ports.includes(port)) {
    refuse(span, `${name} has no port ${port}; ${ports.length ? `its ports are ${list(ports)}` : 'it has no ports'}`);
  }
  return port;
}

/** As `readPort`, but the switch need not have the port. */
export function resolvePort<Name extends PortName>(span: Span, state: LineState, allowed: Name[]): number | Name {
  const number = readPortNumber(span, state);
  if (number <= MAX_PORT) return number;
  const name = allowed.find((each) => [0, WIDE_PORT_OFFSET].includes(number - RESERVED_PORT[each]));
  const choices = [`a port from 1 to ${MAX_PORT}`, ...allowed.map((each) => each.toUpperCase())].join(', ');
  return name ?? refuse(span, `port ${quoteSpan(span)} cannot be used here; use ${choices}`);
}

export function numberPort(port: number | PortName): number {
  return typeof port === 'number' ? port : RESERVED_PORT[port];
}

export function readTable(span: Span): number {
  return readDecimal(span, 'table', MAX_TABLE);
}

export function readGroupId(span: Span): number {
  return readDecimal(span, 'group', MAX_GROUP);
}

/** The id of a group that the switch has. */
export function readGroup(span: Span, { context }: LineState): number {
  const id = readGroupId(span);
  if (context.groups && !context.groups.includes(id)) {
    const others = context.groups.length ? `, or use one of ${list(context.groups)}` : '';
    refuse(span, `${context.switch} has no group ${id}; declare it under "groups"${others}`);
  }
  return id;
}

export function readMeterId(span: Span): number {
  const id = Number(readInteger(span, 'meter', 32));
  return id > 0 && id <= MAX_METER ? id : refuse(span, `there can be no meter ${id}; use 1 to ${MAX_METER}`);
}

/** The id of a meter that the switch has. */
export function readMeter(span: Span, { context }: LineState): number {
  const id = readMeterId(span);
  if (context.meters && !context.meters.includes(id)) {
    const others = context.meters.length ? `, or use one of ${list(context.meters)}` : '';
    refuse(span, `${context.switch} has no meter ${id}; declare it under "meters"${others}`);
  }
  return id;
}

function readPortNumber(span: Span, state: LineState): number {
  if (/^\d+$/.test(span.text)) return Number(span.text);
  const lower = span.text.toLowerCase();
  const reserved = PORT_NAMES.find((name) => name === lower);
  if (reserved) return RESERVED_PORT[reserved];
  const own = state.context.switch;
  const [, owner, digits] = /^(.+)-eth(\d{1,5})$/.exec(span.text.replace(/^"(.*)"$/, '$1')) ?? [];
  if (digits === undefined) {
    if (/^".+"$/.test(span.text)) refuse(span, `unknown port ${span.text}; write its number, or dump with --no-names`);
    const fix = suggest(lower, PORT_NAMES) || `; write a port number, or a name such as ${own}-eth1`;
    refuse(span, span.text === '' ? `the port is missing${fix}` : `unknown port ${quoteSpan(span)}${fix}`);
  }
  if (owner !== own) refuse(span, `${owner}-eth${digits} is not a port of ${own}; its ports are named ${own}-eth<N>`);
  state.edits.push({ span, text: digits });
  return Number(digits);
}

function readDecimal(span: Span, what: string, max: number): number {
  if (/^(0|[1-9]\d*)$/.test(span.text) && Number(span.text) <= max) return Number(span.text);
  return refuse(span, `${quoteSpan(span)} is not a ${what} number; use a decimal number from 0 to ${max}`);
}

function list(numbers: number[]): string {
  const sorted = numbers.toSorted((a, b) => a - b);
  return listSome(sorted, String, MAX_LISTED);
}
