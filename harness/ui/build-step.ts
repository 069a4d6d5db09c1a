import { InputError, TextError } from '../../lib/input/problem.ts';
import { parseFilter } from '../../lib/packet/filter.ts';
import { readLoneStep } from '../../lib/scenario/read-lone-step.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import type { Step } from '../../lib/steps/steps.ts';
import { mapAddresses } from '../../lib/topology/addresser.ts';
import { type DataPlane, formatLink } from '../../lib/topology/data-plane.ts';
import { diskFiles } from '../input/disk-files.ts';
import { type PageRequest, Refusal } from './protocol.ts';

export type StepRequest = Extract<PageRequest, { kind: 'probe' | 'discover' | 'ping' | 'connect' | 'link' }>;

/** A step as a scenario would have it: `{ [key]: value }`. */
export interface WrittenStep {
  key: Step['kind'];
  value: string | Record<string, string | number | object>;
}

/** Throws a Refusal for a mistake in the request. */
export function buildStep(request: StepRequest, scenario: Scenario): { written: WrittenStep; step: Step } {
  const written = writeStep(request, scenario.topology);
  try {
    return { written, step: readLoneStep({ [written.key]: written.value }, scenario, diskFiles) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new Refusal(422, error.problems.map(({ message }) => message).join('\n'));
  }
}

function writeStep(request: StepRequest, plane: DataPlane): WrittenStep {
  if (request.kind === 'link') {
    const link = plane.links[request.link];
    if (link === undefined) throw new Refusal(422, 'there is no such link');
    return { key: request.up ? 'link-up' : 'link-down', value: formatLink(link) };
  }
  const { kind, from } = request;
  const to = kind === 'discover' ? null : request.to;
  if (kind !== 'discover' && [from, to].includes('all')) throw new Refusal(422, `a ${kind} takes one host, not "all"`);
  // A step that expects nothing of the request still gets its trees, with their rules.
  const traced = { from, to: to ?? '', expect: { request: {} } };
  if (kind === 'ping') return { key: kind, value: traced };
  if (kind === 'connect') return { key: kind, value: { port: request.port, protocol: request.protocol, ...traced } };
  const packet = checkFilter(request.packet, plane).trim();
  return { key: kind, value: { from, ...(to !== null && { to }), ...(packet !== '' && { packet }) } };
}

/** The step's reader finds the same mistakes, but places them in a file that the user never sees. */
function checkFilter(text: string, { hosts }: DataPlane): string {
  try {
    return parseFilter(text, mapAddresses(hosts)).text;
  } catch (error) {
    throw error instanceof TextError ? new Refusal(422, error.message, error.offset) : error;
  }
}
