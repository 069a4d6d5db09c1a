import { CONTROL_PROTO, ETH_TYPE, IP_PROTO } from '../protocols.ts';

export const ETH_TYPE_NAMES = tabulate({ ...ETH_TYPE, mpls: 0x8847, lldp: 0x88cc });
export const IP_PROTO_NAMES = tabulate({
  ...IP_PROTO,
  ...CONTROL_PROTO,
  ...{ gre: 47, esp: 50, ah: 51, 'ipv6-icmp': 58 },
});

interface Service {
  port: number;
  /** Undefined for a service of both TCP and UDP. */
  only: 'tcp' | 'udp' | undefined;
}

/** Built in, so that a scenario means the same on every machine. */
export const SERVICES = new Map<string, Service>([
  ...listServices(undefined, { echo: 7, discard: 9, daytime: 13, domain: 53, dns: 53, kerberos: 88, snmp: 161 }),
  ...listServices(undefined, { 'snmp-trap': 162, ldap: 389, https: 443, ldaps: 636, openvpn: 1194, radius: 1812 }),
  ...listServices(undefined, { nfs: 2049, sip: 5060 }),
  ...listServices('tcp', { 'ftp-data': 20, ftp: 21, ssh: 22, telnet: 23, smtp: 25, http: 80, www: 80, pop3: 110 }),
  ...listServices('tcp', { imap: 143, bgp: 179, 'microsoft-ds': 445, submission: 587, rsync: 873, imaps: 993 }),
  ...listServices('tcp', { pop3s: 995, mysql: 3306, 'ms-wbt-server': 3389, postgresql: 5432, redis: 6379 }),
  ...listServices('tcp', { openflow: 6653, 'http-alt': 8080 }),
  ...listServices('udp', { bootps: 67, bootpc: 68, tftp: 69, ntp: 123, isakmp: 500, syslog: 514, vxlan: 4789 }),
  ...listServices('udp', { 'dhcpv6-client': 546, 'dhcpv6-server': 547, mdns: 5353 }),
]);

/** The names that pcap-filter gives to offsets and values. */
export const CONSTANTS = tabulate({
  ...{ tcpflags: 13, icmptype: 0, icmpcode: 1, icmp6type: 0, icmp6code: 1 },
  ...prefix('tcp', { fin: 1, syn: 2, rst: 4, push: 8, ack: 16, urg: 32, ece: 64, cwr: 128 }),
  ...prefix('icmp', { echoreply: 0, unreach: 3, sourcequench: 4, redirect: 5, echo: 8, routeradvert: 9 }),
  ...prefix('icmp', { routersolicit: 10, timxceed: 11, paramprob: 12, tstamp: 13, tstampreply: 14, ireq: 15 }),
  ...prefix('icmp', { ireqreply: 16, maskreq: 17, maskreply: 18 }),
  ...prefix('icmp6', { destinationunreach: 1, packettoobig: 2, timeexceeded: 3, parameterproblem: 4, echo: 128 }),
  ...prefix('icmp6', { echoreply: 129, multicastlistenerquery: 130, multicastlistenerreportv1: 131 }),
  ...prefix('icmp6', { multicastlistenerdone: 132, routersolicit: 133, routeradvert: 134, neighborsolicit: 135 }),
  ...prefix('icmp6', { neighboradvert: 136, redirect: 137, multicastlistenerreportv2: 143 }),
});

/** Words of pcap-filter that have no meaning here, each with what to write instead. */
export const UNSUPPORTED = tabulate({
  gateway: 'write "ether host MAC and not host IP"',
  protochain: 'write "proto"',
  mpls: 'write "ether proto 0x8847" for a frame with one label',
  inbound: 'a filter sees only the frame, so leave it out',
  outbound: 'a filter sees only the frame, so leave it out',
  pppoed: 'write "ether proto 0x8863"',
  pppoes: 'write "ether proto 0x8864"',
  geneve: 'write "udp dst port 6081"',
  ...Object.fromEntries(
    ['llc', 'stp', 'iso', 'isis', 'ipx', 'netbeui', 'atalk', 'decnet', 'wlan', 'ppp'].map((word) => [
      word,
      'name a type with "ether proto"',
    ]),
  ),
});

/** A Map, since a user's word must not find `constructor` in a plain object. */
export function tabulate<T>(values: Record<string, T>): ReadonlyMap<string, T> {
  return new Map(Object.entries(values));
}

function listServices(only: Service['only'], ports: Record<string, number>): [string, Service][] {
  return Object.entries(ports).map(([name, port]) => [name, { port, only }]);
}

function prefix(protocol: string, values: Record<string, number>): Record<string, number> {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [`${protocol}-${name}`, value]));
}
