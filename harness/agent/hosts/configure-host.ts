import { existsSync, writeFileSync } from 'node:fs';
import ipaddr from 'ipaddr.js';
import type { LabHost, LabHostPort } from '../../sandbox/layout.ts';
import type { Devices } from '../kernel/devices.ts';
import { inNamespace } from '../kernel/libc.ts';

/** Gives a host its addresses and routes from outside its namespace, so that nothing need run inside. */
export function configureHost(host: LabHost, namespace: string, devices: Devices): void {
  inNamespace(namespace, () => setKernelOptions(host));
  devices.setUp('lo', true);
  for (const { device, mac, ip, ip6 } of host.ports) {
    const macBytes = Buffer.from(mac.replaceAll(':', ''), 'hex');
    devices.setMac(device, macBytes);
    devices.disableChecksumOffload(device);
    devices.setUp(device, true);
    for (const cidr of [ip ?? [], ip6 ?? []].flat()) devices.addAddress(device, ...parseSubnet(cidr));
    // Linux asks for the next hop of a packet that it forwards from its link-local address, and not at all without one.
    const linkLocal = makeLinkLocal(macBytes);
    if (ip6 && !linkLocal.equals(parseSubnet(ip6)[0])) devices.addAddress(device, linkLocal, 64);
  }
  for (const { to, via, port } of host.routes ?? []) {
    const device = host.ports.find((one) => one.port === port)?.device ?? '';
    const nextHop = via === undefined ? undefined : Uint8Array.from(ipaddr.parse(via).toByteArray());
    devices.addRoute(device, ...parseSubnet(to), nextHop);
  }
}

/** A new namespace copies the machine's IPv4 options, so those that decide where a packet goes are always set. */
function setKernelOptions({ ports, forwarding }: LabHost): void {
  setOptions('ipv4', { ip_forward: forwarding ? 1 : 0 });
  // A redirect would teach the sender to go round the router, so the path would depend on earlier traffic.
  const options = { rp_filter: 0, send_redirects: 0 };
  for (const scope of ['all', ...ports.map(({ device }) => device)]) setOptions(`ipv4/conf/${scope}`, options);
  if (forwarding) setOptions('ipv6/conf/all', { forwarding: 1 });
  for (const port of ports) setOptions(`ipv6/conf/${port.device}`, chooseIpv6Options(port));
}

/** Autoconfiguration sends packets of its own, from which a controller would learn the host by chance. */
function chooseIpv6Options({ ip6 }: LabHostPort): Record<string, number> {
  if (ip6 === undefined) return { disable_ipv6: 1 };
  // An IPv6 router cannot be told to send no redirects, so the hosts ignore them.
  return { disable_ipv6: 0, addr_gen_mode: 1, accept_ra: 0, accept_dad: 0, accept_redirects: 0 };
}

function setOptions(path: string, options: Record<string, number>): void {
  const folder = `/proc/sys/net/${path}`;
  if (!existsSync(folder)) return;
  for (const [name, value] of Object.entries(options)) writeFileSync(`${folder}/${name}`, String(value));
}

function parseSubnet(cidr: string): [address: Uint8Array, prefixLength: number] {
  const [address, prefixLength] = ipaddr.parseCIDR(cidr);
  return [Uint8Array.from(address.toByteArray()), prefixLength];
}

/** The address that Linux would make from this MAC address (RFC 4291, appendix A). */
function makeLinkLocal(mac: Buffer): Buffer {
  const id = [mac.readUInt8(0) ^ 2, ...mac.subarray(1, 3), 0xff, 0xfe, ...mac.subarray(3)];
  return Buffer.of(0xfe, 0x80, 0, 0, 0, 0, 0, 0, ...id);
}
