import { z } from 'zod';
import { wordings } from '../../input/check-shape.ts';
import { readTimeoutMs } from '../../input/duration.ts';
import { formatCount, LIMITS } from '../../input/limits.ts';
import { count, duration, oneOrMore } from '../../input/scalars.ts';
import { getField, getScalar, listEntries, listItems, listScalars, type Value } from '../../input/value.ts';
import { countOf } from '../../input/wording.ts';
import { makeScalar, withFields } from '../../input/write-yaml.ts';
import { type DataPlane, formatLink } from '../../topology/data-plane.ts';
import type { Context } from '../context.ts';
import { nestedSteps, readNestedSteps } from '../nested-steps.ts';
import type { PlainStep } from '../plain-steps.ts';
import { defineStep } from '../step-definition.ts';
import type { Part } from './events.ts';
import { measurePlan, type Plan } from './plan.ts';

const FAULTS = ['links', 'switches', 'controller'] as const;
type Fault = (typeof FAULTS)[number];

const DEFAULT_BUDGET_MS = 5 * 60_000;
const MAX_LENGTH = 100;

export interface ExploreStep extends Plan {
  faults: Fault[];
  budgetMs: number;
  checks: PlainStep[];
}

const keys = z.strictObject({
  faults: oneOrMore(z.enum(FAULTS))
    .describe('What may fail. "links" are those between switches. Default: links.')
    .optional(),
  'at-once': count(1)
    .describe('The most faults together. Every set of up to this many is tried. Default: 1.')
    .optional(),
  sequences: count(0).describe('How many random runs of faults and repairs follow the sets. Default: 0.').optional(),
  length: z
    .int()
    .min(1)
    .max(MAX_LENGTH)
    .register(wordings, { expected: `a number of events, from 1 to ${MAX_LENGTH}` })
    .describe('The events in each sequence. Default: 6.')
    .optional(),
  seed: count(0).describe('Chooses the sequences. Default: 1.').optional(),
  budget: duration.describe('How long the trials may take together. Default: 5m.').optional(),
  check: nestedSteps.describe('The steps that must pass before the first event, and after each.'),
});

const CHANGES = 'a check must leave the network as it is; put this before "explore"';
const REFUSED = Object.fromEntries(
  ['link', 'switch', 'controller']
    .flatMap((part) => [`${part}-down`, `${part}-up`])
    .concat('add-rules', 'delete-rules')
    .map((kind) => [kind, CHANGES]),
);

export const explore = defineStep({
  keys: keys.describe('Try faults and repairs, each trial in a lab of its own, and find those that fail the checks.'),
  read: readExplore,
  title: ({ faults, atOnce, sequences }) =>
    `${faults.join(', ')}; ${atOnce} at once${sequences > 0 ? `; ${countOf(sequences, 'sequence')}` : ''}`,
  checksLiveLab: true,
});

/** The parts that may fail. The controller is last, so that in a set it has answered the other faults before it stops. */
export function listParts(faults: Fault[], { switches, links }: Pick<DataPlane, 'switches' | 'links'>): Part[] {
  const names = new Set(switches.map(({ name }) => name));
  const parts: Record<Fault, Part[]> = {
    links: links
      .filter(({ a, b }) => names.has(a.node) && names.has(b.node))
      .map((link) => ({ kind: 'link', name: formatLink(link), link })),
    switches: [...names].map((name) => ({ kind: 'switch', name })),
    controller: [{ kind: 'controller', name: '' }],
  };
  return FAULTS.flatMap((fault) => (faults.includes(fault) ? parts[fault] : []));
}

function readExplore(step: Value, context: Context): ExploreStep {
  const { problems, network } = context;
  const readCount = (key: string, otherwise: number) => Number(getScalar(step, key)?.value ?? otherwise);
  const named = listScalars(getField(step, 'faults'));
  const faults: Fault[] = named.length > 0 ? FAULTS.filter((one) => named.some(({ text }) => text === one)) : ['links'];
  const controller = named.find(({ text }) => text === 'controller');
  if (controller && !context.hasController) {
    problems.add(controller.place, 'there is no controller to fail; add "controller:" to the scenario, or remove this');
  }
  const plan = {
    atOnce: readCount('at-once', 1),
    sequences: readCount('sequences', 0),
    length: readCount('length', 6),
    seed: readCount('seed', 1),
  };
  if (network.hasAllNodes && network.hasAllLinks) {
    const partCount = listParts(faults, network.dataPlane).length;
    if (partCount === 0) {
      problems.add(step.place, 'no link joins two switches, so nothing can fail; add "switches" to "faults"');
    } else if (measurePlan(partCount, plan).trials > LIMITS.trials) {
      const limit = `the limit of ${formatCount(LIMITS.trials)} trials`;
      problems.add(
        step.place,
        `with ${partCount} parts that may fail, this passes ${limit}; lower "at-once" or "sequences"`,
      );
    }
  }
  const budgetMs = readTimeoutMs(step, 'budget', problems) ?? DEFAULT_BUDGET_MS;
  return { faults, ...plan, budgetMs, checks: readChecks(step, context) };
}

function readChecks(step: Value, context: Context): PlainStep[] {
  const list = getField(step, 'check');
  if (list?.kind !== 'list') return [];
  const check = { ...list, items: listItems(list).map(addExcuse) };
  const checks = readNestedSteps(withFields(step, { check }), 'check', context, REFUSED);
  for (const one of checks) {
    if (!('expect' in one) || one.expect?.knownFailure === undefined) continue;
    context.problems.add(one.place, '"known-failure" does not work inside "check"; leave out the pairs that fail');
  }
  if (checks.length === list.items.length && checks.every(({ kind }) => kind === 'wait')) {
    context.problems.add(list.place, 'this checks nothing; add a step such as "probe" or "ping"');
  }
  return checks;
}

/** Adds `excuse-cut` to a check's YAML, so that a trial and a written scenario run the very same step. */
function addExcuse(item: Value): Value {
  const [entry] = listEntries(item);
  if (entry?.value.kind !== 'map') return item;
  const { key, value } = entry;
  const expect = getField(value, 'expect');
  const takesIt = expect ? expect.kind === 'map' : key.text === 'ping' || key.text === 'connect';
  if (!takesIt || getField(expect, 'excuse-cut')) return item;
  const excused = withFields(expect ?? key, { 'excuse-cut': makeScalar(true, key.place) });
  return withFields(item, { [key.text]: withFields(value, { expect: excused }) });
}
