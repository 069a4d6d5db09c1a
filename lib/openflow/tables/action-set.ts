import type { Action } from '../rules/rule.ts';

/** What Open vSwitch runs for an action set or a bucket: one action of each kind but every rewrite, in a fixed order. */
export function orderActionSet(actions: Action[]): Action[] {
  const last = (kind: Action['kind']) => actions.findLast((action) => action.kind === kind);
  const unknown = actions.filter(({ kind }) => kind === 'unknown');
  const final = last('group') ?? last('output') ?? last('resubmit') ?? last('ct');
  if (!final) return unknown;
  const rewrites = actions.filter(({ kind }) => kind === 'set-field' || kind === 'move');
  const ordered = [...unknown, last('pop-vlan'), last('push-vlan'), last('dec-ttl'), ...rewrites, final];
  return ordered.filter((action) => action !== undefined);
}
