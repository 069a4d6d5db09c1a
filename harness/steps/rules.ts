import { hasMemory } from '../../lib/openflow/rules/memory.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import type { Performer, StepContext } from './performer.ts';

export const addRules: Performer<'add-rules'> = async ({ rules }, context) => {
  await installTables({ groups: new Map(), meters: new Map(), rules }, context);
  return {};
};

export const deleteRules: Performer<'delete-rules'> = async ({ selectors }, { lab, explainer }) => {
  explainer.reader.noteChange();
  await lab.ruleKeeper.deleteRules(selectors);
  await lab.settle();
  return {};
};

export async function installTables(
  { groups, meters, rules }: Pick<Scenario, 'groups' | 'meters' | 'rules'>,
  { lab, explainer }: Pick<StepContext, 'lab' | 'explainer'>,
): Promise<void> {
  explainer.own.add(rules);
  explainer.reader.noteChange();
  const entries = [...[...rules.values()].flat(), ...[...groups.values()].flat().flatMap(({ buckets }) => buckets)];
  lab.keepsState ||= entries.some(({ actions }) => hasMemory(actions));
  await lab.tables.addMeters(meters);
  await lab.tables.addGroups(groups);
  await lab.ruleKeeper.addRules(rules);
  await lab.settle();
}
