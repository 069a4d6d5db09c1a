import type { Rule } from '../rules/rule.ts';
import { type Clause, refuse } from './clause.ts';
import { listCriteria } from './criteria.ts';
import { makeTreatment, type Treatment } from './treatment.ts';

/** A rule as ONOS's FlowRuleCodec reads it, but for its `deviceId`. */
export interface Flow {
  priority: number;
  tableId: number;
  isPermanent: true;
  selector: { criteria: Clause[] };
  treatment: Treatment;
}

/** ONOS writes the cookie itself, and ages rules by its own polls. A zero, as in a pasted dump, asks for nothing. */
const LOST_SETTING = /(?:^|[\s,])(?:(cookie|idle_timeout|hard_timeout|importance)[=:(](?!(?:0x)?0+\b)|(check_overlap))/;

/** Throws a `TextError` on a rule that ONOS's REST API would refuse, or install with another meaning. */
export function convertRule({ text, table, priority, match, actions, legacy }: Rule): Flow {
  const lost = LOST_SETTING.exec(text.split(/\bactions?\s*=/)[0] ?? '');
  if (lost) refuse(`a rule's ${lost[1] ?? lost[2]}`);
  if (legacy) refuse('a rule that needs OpenFlow 1.0', 'match the protocol or VLAN that it changes, or use push_vlan');
  const selector = { criteria: listCriteria(match) };
  return { priority, tableId: table, isPermanent: true, selector, treatment: makeTreatment(actions, match) };
}
