import { z } from 'zod';
import { wordings } from '../../input/check-shape.ts';
import { link, oneOrMore, word } from '../../input/scalars.ts';
import { asScalar, listEntries, listScalars } from '../../input/value.ts';
import { formatLink } from '../../topology/data-plane.ts';
import { defineStep } from '../step-definition.ts';

const nothing = z
  .union([z.null(), z.literal(true), z.record(z.string(), z.string()).meta({ maxProperties: 0 })])
  .register(wordings, { expected: 'empty' });

export const linkDown = defineLinkStep('Take links down. Without ports: every link between the two nodes.');
export const linkUp = defineLinkStep('Bring links back.');
export const switchDown = defineSwitchStep('Take a switch down.');
export const switchUp = defineSwitchStep('Bring a switch back.');
export const controllerDown = defineControllerStep(
  'controller-down',
  'Stop the controller. The switches keep their rules.',
);
export const controllerUp = defineControllerStep(
  'controller-up',
  'Start the controller afresh, and wait until it is ready.',
);

function defineLinkStep(description: string) {
  return defineStep({
    keys: oneOrMore(link).describe(description),
    read: (value, { network }) => ({
      links: [...new Set(listScalars(value).flatMap((one) => network.findLinks(one)))],
    }),
    title: ({ links }) => links.map(formatLink).join(', '),
    checksLiveLab: false,
  });
}

function defineSwitchStep(description: string) {
  return defineStep({
    keys: word('a switch').describe(description),
    read(value, { network }) {
      const written = asScalar(value);
      const name = written && network.findNode(written, 'switch');
      return name === undefined ? undefined : { switch: name };
    },
    title: (step) => step.switch,
    checksLiveLab: false,
  });
}

function defineControllerStep(name: string, description: string) {
  return defineStep({
    keys: nothing.describe(description),
    read(value, { problems, hasController, isAttached }) {
      const fault = isAttached
        ? 'cannot stop or start the controller of a running network; do that yourself, between runs'
        : 'needs a controller; add "controller:" to the scenario';
      if (isAttached || !hasController) problems.add(value.place, `"${name}" ${fault}`);
      if (listEntries(value).length > 0) problems.add(value.place, `"${name}" has no settings; write "- ${name}"`);
      return {};
    },
    title: () => '',
    checksLiveLab: false,
  });
}
