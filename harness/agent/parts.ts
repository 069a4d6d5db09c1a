import { type LabPort, type LabSwitch, type Layout, listAllPorts } from '../sandbox/layout.ts';
import type { LabParts } from './forwarders.ts';
import { ForwardingHosts } from './hosts/forwarding-hosts.ts';
import type { HostStack } from './hosts/host-stack.ts';
import type { Devices } from './kernel/devices.ts';
import { Observer } from './observer.ts';
import { Injector } from './probes/injector.ts';
import { Tracker } from './probes/tracker.ts';
import type { ScriptHelper } from './script/script-helper.ts';
import { ScriptSwitches } from './script/script-switches.ts';
import { Shaper } from './shaper.ts';
import { QuietSwitches } from './switches/quiet-switches.ts';
import { SwitchDaemon } from './switches/switch-daemon.ts';

export interface AgentSettings {
  layout: Layout;
  /** The lab's path to each host's network namespace, by the host's `id`. */
  namespaces: Record<string, string>;
  captureFile: string;
  /** A random number in the tag of each probe, which tells this lab's probes from another's. */
  nonce: number;
  /** Set where the switches cannot be seen into: a journey is then over after this long with no sighting. */
  quietMs?: number;
}

/** All that the agent has once it observes. The tap is added when a controller starts. */
export interface AgentParts extends LabParts {
  observer: Observer;
  tracker: Tracker;
  injector: Injector;
  layout: Layout;
  switches: LabSwitch[];
  ports: LabPort[];
}

export function assembleParts(
  { layout, captureFile, nonce, quietMs }: AgentSettings,
  devices: Devices,
  stacks: Map<string, HostStack>,
  script: ScriptHelper | undefined,
): AgentParts {
  const ports = layout.ports.map((port) => ({ ...port, deviceIndex: devices.indexOf(port.device) }));
  const allPorts = listAllPorts(layout);
  const observer = new Observer(
    allPorts,
    ports.map(({ deviceIndex }) => deviceIndex),
    stacks,
    captureFile,
    quietMs !== undefined,
  );
  const hosts = new ForwardingHosts(stacks, observer, layout.hosts);
  const Daemon = script ? ScriptSwitches : SwitchDaemon;
  const daemon = quietMs === undefined ? new Daemon(ports) : new QuietSwitches(ports, layout.switches, nonce, quietMs);
  const tracker = new Tracker(allPorts, nonce, observer, daemon, hosts);
  const indexOf = (device: string) => devices.indexOf(device);
  const shaper = layout.relays.length > 0 ? (script?.shaper ?? new Shaper(indexOf)) : undefined;
  shaper?.add(layout.relays);
  if (shaper) shaper.listener = tracker.takeLinkEvent;
  // On a shaped link, a replay starts from the half that is nearest its switch.
  const shortcuts = layout.relays.flatMap(({ sides: [a, b] }) => [
    { ...a.faces, deviceIndex: indexOf(b.device) },
    { ...b.faces, deviceIndex: indexOf(a.device) },
  ]);
  return {
    observer,
    daemon,
    hosts,
    shaper,
    tracker,
    injector: new Injector([...ports, ...shortcuts]),
    layout,
    switches: layout.switches,
    ports,
  };
}
