import { ETH_TYPE, IP_PROTO } from '../../../../lib/packet/protocols.ts';
import type { App, Match, Packet } from '../app.ts';
import { LLDP } from './discovery.ts';
import { ForwardingState } from './forwarding-state.ts';
import { isMulticast } from './hosts.ts';

const BDDP = 0x8942;
const LLDP_DESTINATIONS = ['01:80:c2:00:00:00', '01:80:c2:00:00:03', '01:80:c2:00:00:0e'];

/** These names and defaults are ONOS's. A scenario's options are checked against them when it is read. */
const DEFAULTS = {
  packetOutOnly: false,
  matchDstMacOnly: false,
  matchIpv4Address: false,
  matchTcpUdpPorts: false,
  ipv6Forwarding: false,
  flowTimeout: 10,
  flowPriority: 10,
};

type Options = typeof DEFAULTS;

/** A model of ONOS's Reactive Forwarding app, `org.onosproject.fwd`. */
const reactiveForwarding: App = (controller, given) => {
  const options: Options = { ...DEFAULTS, ...given };

  // This comes before discovery's handler, so that a switch can hear LLDP by the time it sends any.
  controller.on('switch-up', (sw) => {
    const punt = (priority: number, ethType: number) =>
      sw.addRule({ priority, match: { ethType }, actions: [{ output: 'controller' }] });
    for (const ethType of [ETH_TYPE.arp, LLDP, BDDP]) punt(40_000, ethType);
    punt(5, ETH_TYPE.ip);
    if (options.ipv6Forwarding) punt(5, ETH_TYPE.ip6);
  });

  const network = new ForwardingState(controller);
  const { topology, hosts } = network;

  controller.on('packet-in', (packet) => {
    if (packet.ethType === LLDP || packet.ethType === BDDP) return;
    const ingress = { switch: packet.switch, port: packet.inPort };
    if (topology.isEdge(ingress)) hosts.learn(packet.ethSrc, packet.vlanId, ingress);
    if (isIgnored(packet, options)) return;

    const host = hosts.locate(packet.ethDst, packet.vlanId);
    if (!host) return flood(packet);
    if (host.switch === packet.switch) return host.port === packet.inPort ? undefined : forward(packet, host.port);
    const port = topology.findFirstHops(packet.switch, host.switch).find((hop) => hop !== packet.inPort);
    return port === undefined ? flood(packet) : forward(packet, port);
  });

  /** Only the ingress port is checked, so copies do cross links outside the broadcast tree, and are dropped there. */
  function flood(packet: Packet): void {
    if (!topology.isBroadcastPoint({ switch: packet.switch, port: packet.inPort })) return;
    packet.flood();
  }

  function forward(packet: Packet, port: number): void {
    if (!options.packetOutOnly && packet.ethType !== ETH_TYPE.arp) {
      const { flowPriority: priority, flowTimeout: idleTimeout } = options;
      network.addRoute(packet, port, { priority, idleTimeout, match: chooseMatch(packet, options) });
    }
    packet.forward(port);
  }
};

export default reactiveForwarding;

function isIgnored({ ethType, ethDst }: Packet, { ipv6Forwarding }: Options): boolean {
  return LLDP_DESTINATIONS.includes(ethDst) || (ethType === ETH_TYPE.ip6 && isMulticast(ethDst) && !ipv6Forwarding);
}

function chooseMatch(packet: Packet, options: Options): Match {
  const { inPort, ethSrc, ethDst, ethType, ipSrc, ipDst, ipProto, srcPort, dstPort } = packet;
  if (options.matchDstMacOnly) return { ethDst };
  if (!options.matchIpv4Address || ethType !== ETH_TYPE.ip) return { inPort, ethSrc, ethDst };
  const hasPorts = options.matchTcpUdpPorts && (ipProto === IP_PROTO.tcp || ipProto === IP_PROTO.udp);
  return { inPort, ethSrc, ethDst, ipSrc, ipDst, ...(hasPorts && { ipProto, srcPort, dstPort }) };
}
