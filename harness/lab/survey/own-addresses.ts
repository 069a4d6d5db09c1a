import type { FoundBridge, FoundDevice } from '../../../lib/topology/findings.ts';
import { isInSubnet } from '../../../lib/topology/subnets.ts';

/** Whether the IP stack beside the switches uses a bridge's own device, as after `ifconfig s1 10.0.0.254`. */
export function hasAddress(device: FoundDevice | undefined): device is FoundDevice {
  return device?.addresses.some((address) => !isInSubnet(address, 'fe80::/10')) ?? false;
}

/**
 * An internal port is one device, with the switch on one side and the IP stack on the other. This makes a link of each
 * that has an address, and returns its two ends.
 */
export function linkInternalPorts(bridges: FoundBridge[], devices: FoundDevice[]) {
  return bridges
    .flatMap(({ ports }) => ports.filter(({ type }) => type === 'internal'))
    .flatMap((port) => {
      const ofStack = devices.find(({ name }) => name === port.name);
      if (!hasAddress(ofStack)) return [];
      const key = `${ofStack.key}/switch`;
      const ofSwitch: FoundDevice = { ...ofStack, key, kind: 'internal', addresses: [], peer: ofStack.key };
      ofStack.peer = port.device = key;
      return [{ ofStack, ofSwitch }];
    });
}

/** A host's bridge or bond is none of its ports, so the first of its members takes its addresses and its routes. */
export function lendToMembers(devices: FoundDevice[]): Map<string, string> {
  const members = new Map<string, string>();
  for (const master of devices.filter(hasAddress)) {
    const member = devices.find((device) => device.master === master.key && device.peer);
    if (member === undefined) continue;
    Object.assign(member, { addresses: [...master.addresses, ...member.addresses], mac: master.mac });
    members.set(master.key, member.key);
  }
  return members;
}
