import type { Scope } from './action-scope.ts';
import type { Action } from './rule.ts';
import { quoteSpan, refuse, type Word } from './words.ts';

/** One word of an action list, by its lower-case name, and what it was read as. */
export interface ActionWord {
  word: Word;
  name: string;
  actions: Action[];
}

const PLAIN = 'other actions';
/** OpenFlow 1.3's instructions, in the order that they must come. */
const ORDER = ['meter', PLAIN, 'clear_actions', 'write_actions', 'write_metadata', 'goto_table'];

const NOT_IN_SETS = new Set(
  `bundle bundle_load clone conjunction exit fin_timeout learn multipath note pop pop_queue push sample`.split(' '),
);

/** Refuses actions that cannot stand together, in this order, or in this place. */
export function checkActionOrder(steps: ActionWord[], { within }: Scope): void {
  let previous: ActionWord | undefined;
  for (const step of steps) {
    const { name, word } = step;
    if (name === 'drop' && steps.some((other) => other.name !== name)) {
      refuse(
        word.key,
        'drop cannot go with other actions; remove it, as a packet that is not output is dropped anyway',
      );
    }
    if (name === 'conjunction' && steps.some((other) => other.name !== name && other.name !== 'note')) {
      refuse(word.key, 'conjunction can go only with note; put the other actions in the rule that matches conj_id');
    }
    const instruction = ORDER.includes(name);
    if (instruction && within !== 'rule') {
      const fix = name === 'goto_table' ? 'use resubmit(,TABLE)' : "move it to the rule's own actions";
      refuse(word.key, `${name} is not allowed in ${within === 'bucket' ? 'a bucket' : within}; ${fix}`);
    }
    if (instruction && previous?.name === name) refuse(word.key, `${name} is given twice; keep one`);
    if (previous && rank(step) < rank(previous)) {
      refuse(
        word.key,
        `${quoteSpan(word.key)} must come before ${quoteSpan(previous.word.key)}; use ${ORDER.join(', then ')}`,
      );
    }
    previous = step;
  }
  if (within === 'bucket' || within === 'write_actions') checkActionSet(steps, within);
}

function rank({ name }: ActionWord): number {
  return ORDER.indexOf(ORDER.includes(name) ? name : PLAIN);
}

/** An action set holds one output, and one action of each other kind but rewrites. A switch silently drops the rest. */
function checkActionSet(steps: ActionWord[], within: 'bucket' | 'write_actions'): void {
  const place = within === 'bucket' ? 'a bucket' : within;
  const slots = new Map<string, Word>();
  for (const { word, name, actions } of steps) {
    const nicira = /max_len|reason|id=|userdata|pause/.test(word.value.text) && /^(output|controller)$/.test(name);
    const queued = name === 'enqueue' && within === 'write_actions';
    if (NOT_IN_SETS.has(name) || nicira || queued || actions[0]?.kind === 'output-field') {
      refuse(word.key, `${quoteSpan(word.whole)} cannot run in ${place}; put it in a rule, and resubmit to that`);
    }
    for (const { kind } of actions) {
      const leaves = kind === 'output' || kind === 'group' || kind === 'resubmit';
      if (!leaves && kind !== 'push-vlan' && kind !== 'pop-vlan' && kind !== 'dec-ttl') continue;
      const slot = leaves ? 'output' : kind;
      const earlier = slots.get(slot);
      if (earlier) {
        const fix = leaves ? 'give each its own bucket, in a group of type all' : 'keep one';
        refuse(
          word.key,
          `${place} would run only one of ${quoteSpan(earlier.whole)} and ${quoteSpan(word.whole)}; ${fix}`,
        );
      }
      slots.set(slot, word);
    }
  }
}
