import type { Action, Match } from '../rules/rule.ts';
import { type Clause, findTransport, findValue, formatAddress, isArp, isWhole, nameEnd, refuse } from './clause.ts';

export interface Treatment {
  instructions: Clause[];
  deferred?: Clause[];
  clearDeferred?: true;
}

export function makeTreatment(actions: Action[], match: Match): Treatment {
  const treatment: Treatment = { instructions: [] };
  let tagCount = Number(findValue(match, 'vlan') ?? 0n);
  const convert = (action: Action): Clause | Clause[] => {
    // Setting a VLAN id also adds a tag if there is none, which in ONOS takes an explicit push.
    const wantsTag = action.kind === 'set-field' && action.field === 'vlan' && action.value === 1n;
    if (wantsTag) return tagCount > 0 ? [] : convert({ kind: 'push-vlan', ethType: 0x8100 });
    if (action.kind === 'push-vlan') tagCount++;
    if (action.kind === 'pop-vlan') tagCount--;
    return convertAction(action, match);
  };
  for (const action of actions) {
    if (action.kind === 'clear-actions') treatment.clearDeferred = true;
    else if (action.kind === 'write-actions') treatment.deferred = action.actions.flatMap(convert);
    else treatment.instructions.push(...[convert(action)].flat());
  }
  return actions.length === 0 ? { instructions: [{ type: 'NOACTION' }] } : treatment;
}

function convertAction(action: Action, match: Match): Clause {
  switch (action.kind) {
    case 'output':
      return { type: 'OUTPUT', port: String(action.port).toUpperCase() };
    case 'goto-table':
      return { type: 'TABLE', tableId: action.table };
    case 'push-vlan':
      return modify(2, 'VLAN_PUSH', { ethernetType: `0x${action.ethType.toString(16)}` });
    case 'pop-vlan':
      return modify(2, 'VLAN_POP');
    case 'dec-ttl':
      return modify(3, 'DEC_TTL');
    case 'set-field':
      return convertRewrite(action, match);
    case 'resubmit':
      return refuse('resubmit', 'use goto_table');
    default:
      return refuse(`the action ${'name' in action ? action.name : action.kind}`);
  }
}

function convertRewrite({ field, value, mask }: Action & { kind: 'set-field' }, match: Match): Clause {
  if (!isWhole(field, mask)) refuse(`a write to some bits of ${field}`, 'set the whole field');
  if (isArp(match) && field.startsWith('ip')) refuse("a write to ARP's fields");
  const end = nameEnd(field);
  switch (field) {
    case 'ethSrc':
    case 'ethDst':
      return modify(2, `ETH_${end}`, { mac: formatAddress(field, value) });
    case 'vlanId':
      return modify(2, 'VLAN_ID', { vlanId: Number(value) });
    case 'vlanPriority':
      return modify(2, 'VLAN_PCP', { vlanPcp: Number(value) });
    case 'ipSrc':
    case 'ipDst':
      return modify(3, `IPV4_${end}`, { ip: formatAddress(field, value) });
    case 'ip6Src':
    case 'ip6Dst':
      // ONOS installs it, cannot read it back from the switch, and so never calls it added.
      return refuse('a write to an IPv6 address');
    case 'dscp':
      return modify(3, 'IP_DSCP', { ipDscp: Number(value) });
    case 'srcPort':
    case 'dstPort': {
      const protocol = findTransport(match);
      if (protocol !== 'tcp' && protocol !== 'udp') refuse('a write to a port or type outside TCP and UDP');
      return modify(4, `${protocol.toUpperCase()}_${end}`, { [`${protocol}Port`]: Number(value) });
    }
    default:
      return refuse(`a write to ${field}`);
  }
}

function modify(layer: number, subtype: string, values: Record<string, string | number> = {}): Clause {
  return { type: `L${layer}MODIFICATION`, subtype, ...values };
}
