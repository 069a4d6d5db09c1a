import { TextError } from '../../input/problem.ts';
import type { Rule } from '../rules/rule.ts';
import { findValue } from './clause.ts';

/** ONOS has every switch send it ARP, and the LLDP and BDDP by which it finds links, at this priority. */
const CONTROL_PRIORITY = 40000;
/** The priority at which fwd asks for IPv4. */
export const FORWARDING_PRIORITY = 5;
const [IPV4, ARP, LLDP, BDDP] = [0x800n, 0x806n, 0x88ccn, 0x8942n];

export function includesForwarding(apps: string[]): boolean {
  return apps.includes('fwd') || apps.includes('org.onosproject.fwd');
}

/** Throws a `TextError` on a rule with the match and priority of one of ONOS's, which ONOS accepts and never lists. */
export function checkIsDistinct({ table, priority, match }: Rule, apps: string[]): void {
  const type = findValue(match, 'ethType');
  if (table !== 0 || match.inPort !== undefined || match.fields.length !== 1 || type === undefined) return;
  const isControl = priority === CONTROL_PRIORITY && [ARP, LLDP, BDDP].includes(type);
  if (isControl || (priority === FORWARDING_PRIORITY && type === IPV4 && includesForwarding(apps))) {
    throw new TextError(
      `ONOS has its own rule with this match and priority; use priority=${priority + 1} to outrank it`,
    );
  }
}

/** Whether it takes the LLDP that arrives on this port away from ONOS, which then cannot find the link. */
export function hidesLldp({ table, priority, match, actions }: Rule, port: number): boolean {
  if (table !== 0 || priority < CONTROL_PRIORITY || (match.inPort ?? port) !== port) return false;
  if (actions.some((action) => action.kind === 'output' && action.port === 'controller')) return false;
  return match.fields.every(({ field, value }) => {
    if (field === 'ethType') return value === LLDP;
    // The addresses of ONOS's LLDP depend on its settings, so a rule that names one may be the cause.
    return field === 'ethSrc' || field === 'ethDst' || value === 0n;
  });
}

/** Whether it is written to forward ARP, among other packets or alone, and would never see any. */
export function losesArp({ table, priority, match, actions }: Rule): boolean {
  if (table !== 0 || priority > CONTROL_PRIORITY || (findValue(match, 'ethType') ?? ARP) !== ARP) return false;
  return actions.some((action) => action.kind === 'output' && action.port !== 'controller');
}

/** Whether it is above ONOS's rule for ARP, and matches ARP. */
export function takesArp({ table, priority, match }: Rule): boolean {
  return table === 0 && priority > CONTROL_PRIORITY && (findValue(match, 'ethType') ?? ARP) === ARP;
}
