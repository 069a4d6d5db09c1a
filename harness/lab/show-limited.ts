import type { DumpCommand } from '../../lib/openflow/dump-requests.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';

/** A Linux bridge has no tables. It does what this rule does, so hops through it are explained by this. */
const LEARNING = ' cookie=0x0, duration=0s, table=0, n_packets=0, n_bytes=0, priority=0 actions=NORMAL';

/** What `ovs-ofctl COMMAND` prints for a switch that speaks only these versions of OpenFlow, or none. */
export async function showLimited(sandbox: Sandbox, bridge: string, protocols: string[], command: DumpCommand) {
  const verb = command.split(' ').at(-1) ?? '';
  const version = chooseVersion(protocols, /OpenFlow\d+/.exec(command)?.[0] ?? 'OpenFlow13');
  if (version === undefined) return verb === 'dump-flows' ? LEARNING : '';
  if (verb === 'dump-meters' && version < 'OpenFlow13') return '';
  return sandbox.run(['ovs-ofctl', '--timeout=300', '--no-names', '-O', version, verb, bridge]);
}

/** The wanted version if the switch speaks it, or else its latest. With no list, it speaks all. */
export function chooseVersion(protocols: string[] | undefined, wanted: string): string | undefined {
  return protocols === undefined || protocols.includes(wanted) ? wanted : protocols.toSorted().at(-1);
}
