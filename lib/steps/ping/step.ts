import { z } from 'zod';
import { exchangeKeys } from '../connect/expectation.ts';
import { address, describeEnds, readExchangeStep } from '../connect/step.ts';
import { from, hosts } from '../pairs.ts';
import { defineStep } from '../step-definition.ts';

const keys = z.strictObject({
  from,
  to: hosts.describe('Who must answer: a host, a list, or "all".'),
  address,
  ...exchangeKeys,
});

export const ping = defineStep({
  keys: keys.describe('Ping with real ARP and ICMP. Fails when unanswered, and shows which packet did not arrive.'),
  read: (step, context) => readExchangeStep(step, context, false),
  title: describeEnds,
  checksLiveLab: true,
});
