import type { Action } from './rule.ts';

/** Whether these actions can make one packet's fate depend on earlier packets. */
export function hasMemory(actions: Action[]): boolean {
  return actions.some((action) => {
    if (action.kind === 'output') return action.port === 'normal';
    if (action.kind === 'meter') return true;
    if (action.kind === 'unknown') return action.stateful;
    return 'actions' in action && hasMemory(action.actions);
  });
}
