import { describeNames } from '../../input/wording.ts';
import { defineStep } from '../step-definition.ts';
import { byNetwork, bySwitch } from './keys.ts';
import { readRules, readSelectors } from './read-rules.ts';

export const addRules = defineStep({
  keys: byNetwork('rule').describe('Rules to add, by switch.'),
  read: (value, context) => ({ rules: readRules(value, context) }),
  title: ({ rules }) => `on ${describeNames([...rules.keys()], 'switches')}`,
  checksLiveLab: false,
});

export const deleteRules = defineStep({
  keys: bySwitch('selector').describe('Rules to delete, by switch, as for ovs-ofctl del-flows, or "all".'),
  read: (value, context) => ({ selectors: readSelectors(value, context) }),
  title: ({ selectors }) => `on ${describeNames([...selectors.keys()], 'switches')}`,
  checksLiveLab: false,
});
