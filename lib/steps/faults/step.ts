import { asScalar, listEntries, listScalars, type Value } from '../../input/value.ts';
import type { ControllerStep, LinkStep, SwitchStep } from '../../scenario/scenario.ts';
import type { Context } from '../context.ts';

export function readLinkStep(kind: LinkStep['kind'], value: Value, { network }: Context): LinkStep {
  return { kind, links: [...new Set(listScalars(value).flatMap((link) => network.findLinks(link)))] };
}

export function readSwitchStep(kind: SwitchStep['kind'], value: Value, { network }: Context): SwitchStep | undefined {
  const written = asScalar(value);
  const name = written && network.findNode(written, 'switch');
  return name === undefined ? undefined : { kind, switch: name };
}

export function readControllerStep(kind: ControllerStep['kind'], value: Value, context: Context): ControllerStep {
  const { problems, hasController } = context;
  if (!hasController) problems.add(value.place, `"${kind}" needs a controller; add "controller:" to the scenario`);
  if (listEntries(value).length > 0) problems.add(value.place, `"${kind}" has no settings; write "- ${kind}"`);
  return { kind };
}
