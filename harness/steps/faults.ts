import type { Performer } from './performer.ts';

export const setLinks: Performer<'link-down' | 'link-up'> = async ({ kind, links }, { lab }) => {
  await lab.setParts(links, kind === 'link-up');
  return {};
};

export const setSwitch: Performer<'switch-down' | 'switch-up'> = async (step, { lab }) => {
  await lab.setParts([step.switch], step.kind === 'switch-up');
  return {};
};

export const setController: Performer<'controller-down' | 'controller-up'> = async ({ kind }, { lab }) => {
  await (kind === 'controller-up' ? lab.controller?.up() : lab.controller?.down());
  return {};
};
