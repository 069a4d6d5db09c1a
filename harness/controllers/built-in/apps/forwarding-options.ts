import { checkInteger, checkKeys, refuse } from '../../../../lib/openflow/values.ts';

/** The names and defaults are ONOS's. */
const DEFAULTS = {
  packetOutOnly: false,
  matchDstMacOnly: false,
  matchIpv4Address: false,
  matchTcpUdpPorts: false,
  ipv6Forwarding: false,
  flowTimeout: 10,
  flowPriority: 10,
};

export type ForwardingOptions = typeof DEFAULTS;

export function readForwardingOptions(given: Record<string, unknown>): ForwardingOptions {
  checkKeys('the options', given, Object.keys(DEFAULTS));
  for (const [name, value] of Object.entries(given)) {
    if (typeof DEFAULTS[name as keyof ForwardingOptions] === 'number') checkInteger(name, value, 0xffff);
    else if (typeof value !== 'boolean') throw refuse(name, 'true or false', value);
  }
  return { ...DEFAULTS, ...given };
}
