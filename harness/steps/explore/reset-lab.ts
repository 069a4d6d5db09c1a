import type { Part } from '../../../lib/steps/explore/events.ts';
import type { Step } from '../../../lib/steps/steps.ts';
import { TableReader } from '../../lab/table-reader.ts';
import type { TrialLab } from './trial-labs.ts';

/** Brings these parts back. True if the lab is then as it was before the trial. */
export type Reset = (down: Part[]) => Promise<boolean>;

/** These use the hosts' own network stacks, which remember neighbours and connections, or can hold any command. */
const LEAVE_STATE: Step['kind'][] = ['ping', 'connect', 'exec', 'watch'];
/** A lab's capture grows with each trial, so a lab is replaced after this many. */
const MAX_RESETS = 200;

/**
 * A way to use a lab for another trial, if nothing in it can remember the last: it has no controller or script, no
 * rule that learns, counts or expires, no shaped link, and no host whose own stack takes part.
 */
export async function planReset({ lab, report }: TrialLab, steps: Step[]): Promise<Reset | undefined> {
  const { hosts, switches, links } = lab.plane;
  const usesStacks = steps.some(({ kind }) => LEAVE_STATE.includes(kind));
  const hasActiveHosts = hosts.some(({ routes, forwarding, image }) => routes?.length || forwarding || image);
  if (lab.hasMemory || usesStacks || hasActiveHosts || links.some(({ shape }) => shape)) return undefined;
  const names = switches.map(({ name }) => name);
  const reader = new TableReader(lab);
  const before = await reader.read(names);
  if (names.some((name) => reader.isVolatile(name))) return undefined;
  let resets = 0;
  return async (down) => {
    if (++resets > MAX_RESETS) return false;
    // This returns only when each switch reports the ports as live again.
    await lab.setParts(
      down.map((part) => (part.kind === 'link' ? part.link : part.name)),
      true,
    );
    for (const list of [report.steps, report.probes]) list.length = 0;
    reader.noteChange();
    const after = await reader.read(names);
    return names.every((name) => after.get(name) === before.get(name));
  };
}
