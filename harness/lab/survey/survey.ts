import { formatPort, type LinkShape } from '../../../lib/topology/data-plane.ts';
import type { Findings, FoundBridge } from '../../../lib/topology/findings.ts';
import { findNameFault } from '../../../lib/topology/names.ts';
import { assembleSurvey, type Surveyed } from '../../../lib/topology/survey.ts';
import { nodeCommand } from '../../sandbox/calls.ts';
import { LabError, withOutput } from '../../sandbox/lab-error.ts';
import { type LabEnd, type Layout, planLayout, type Relay } from '../../sandbox/layout.ts';
import type { Sandbox } from '../../sandbox/sandbox.ts';

export interface SurveyOptions {
  /**
   * For a network outside the sandbox: the process, in the machine's /proc, that started its nodes. Other bridges are
   * then left out. Without it, every bridge and every node in the sandbox is part of the network.
   */
  owner?: number;
  /** By name: the sandbox's path to the namespace of each host that has no `mininet:NAME` process in sight. */
  hosts?: Record<string, string>;
  /** The two devices in the middle of each link that the agent relays. */
  relays?: { devices: [string, string]; shape: LinkShape }[];
}

export interface Survey extends Surveyed {
  /** Its `veths` are empty, since there is nothing to wire. An end that has no device has `device: ''`. */
  layout: Layout;
  /** The sandbox's path to each host's namespace, by the host's `id`. The hosts in `outside` have none. */
  namespaces: Record<string, string>;
  bridges: FoundBridge[];
}

/** Reads the network that runs in the sandbox's network namespace. It changes nothing. */
export async function surveyNetwork(sandbox: Sandbox, options: SurveyOptions = {}): Promise<Survey> {
  const command = nodeCommand('./main', import.meta.url);
  const { ok, stdout, stderr } = await sandbox.attempt(command, JSON.stringify(options));
  if (!ok) throw new LabError(withOutput('cannot read the network', stderr));
  const findings: Findings = JSON.parse(stdout);
  const surveyed = assembleSurvey(findings);
  const { plane, devices } = surveyed;
  for (const node of [...plane.hosts, ...plane.switches]) {
    // A bridge's name reaches a shell, as part of the path to its socket.
    const isUnsafe = 'dpid' in node && !/^\w[\w.-]*$/.test(node.name);
    const fault = isUnsafe ? 'use letters, digits, "_", "." and "-"' : findNameFault(node.name);
    if (fault) throw new LabError(`flowtree cannot work with a node named ${JSON.stringify(node.name)}: ${fault}`);
  }
  const planned = planLayout(plane, (port) => devices.get(formatPort(port))?.name ?? '');
  for (const port of planned.ports) if (devices.get(formatPort(port))?.kind === 'internal') port.isInternal = true;
  const makeSide = (faces: LabEnd, port: number) => {
    return { node: '', id: 'r_', port, device: devices.get(formatPort(faces))?.relayedBy ?? '', faces };
  };
  const relays = planned.links.flatMap(([a, b], link): Relay[] => {
    const sides: Relay['sides'] = [makeSide(a, 2 * link + 1), makeSide(b, 2 * link + 2)];
    return sides[0].device ? [{ link, shape: plane.links[link]?.shape ?? {}, sides }] : [];
  });
  const paths = new Map(findings.hosts.map(({ name, namespace }) => [name, namespace]));
  const namespaces = Object.fromEntries(
    planned.hosts.flatMap(({ name, id }) => (paths.has(name) ? [[id, paths.get(name) ?? '']] : [])),
  );
  const switches = planned.switches.map((node) => {
    const { datapath, protocols = [] } = findings.bridges.find(({ name }) => name === node.name) ?? {};
    return datapath === 'linux' || protocols.length > 0 ? { ...node, protocols } : node;
  });
  return { ...surveyed, layout: { ...planned, switches, veths: [], relays }, namespaces, bridges: findings.bridges };
}
