/** A slow switch that reads the words of `makeTables`, and shares no code with lib/. */
export function runModel({ flows, groups }, livePorts, inPort, header) {
  const [rules, outputs] = [[], []];
  let written = [];
  const visit = (table, packet, port) => {
    const line = flows.find((flow) => flow.startsWith(`table=${table},`) && matches(flow, packet, port));
    if (!line) return;
    rules.push(Number(/priority=(\d+)/.exec(line)[1]));
    run(split(line.split(' actions=')[1]), packet);
  };
  const runSet = (words, packet) => {
    const last =
      words.findLast((word) => word.startsWith('group')) ?? words.findLast((word) => /^(out|[A-Z])/.test(word));
    const sets = words.filter((word) => word.startsWith('set_field'));
    if (last) run([...(words.includes('dec_ttl') ? ['dec_ttl'] : []), ...sets, last], packet);
  };
  const run = (words, packet) => {
    const emit = (ports) => {
      const { reg0, metadata, ...sent } = packet;
      for (const port of ports) if (livePorts.includes(port)) outputs.push({ port, header: sent });
    };
    for (const word of words) {
      const [, name, rest] = /^(\w+)[:(]?(.*?)\)?$/.exec(word);
      if (name === 'dec_ttl' && packet.ttl <= 1n) return;
      if (name === 'dec_ttl') packet.ttl--;
      if (name === 'output' && Number(rest) !== inPort) emit([Number(rest)]);
      if (name === 'IN_PORT') emit([inPort]);
      if (name === 'FLOOD' || name === 'ALL') emit(livePorts.filter((port) => port !== inPort));
      if (name === 'pop_vlan' || name === 'push_vlan')
        [packet.vlan, packet.vlanId] = [BigInt(name === 'push_vlan'), 0n];
      if (name === 'load') packet.reg0 = BigInt(rest[0]);
      if (name === 'write_metadata') packet.metadata = BigInt(rest[0]);
      if (name === 'move' && rest.includes('IP_DST')) packet.reg0 = packet.ipDst >> 1n;
      if (name === 'move' && rest.includes('TCP_DST')) packet.dstPort = (packet.dstPort & 1n) | (packet.reg0 << 1n);
      if (name === 'set_field') {
        const [text, target] = rest.split('->');
        const [value, mask] = readMasked(text);
        const field = { ip_dst: 'ipDst', tcp_dst: 'dstPort', vlan_vid: 'vlanId' }[target];
        packet[field] = (packet[field] & ~mask) | (value & 0xfffn);
      }
      if (name === 'clone') {
        const copy = { ...packet };
        run(split(rest), copy);
        runSet(written, copy);
      }
      if (name === 'clear_actions') written = [];
      if (name === 'write_actions') written.push(...split(rest));
      if (name === 'goto_table') visit(rest, packet, inPort);
      if (name === 'resubmit') visit(rest.split(',')[1], packet, Number(rest.split(',')[0] || inPort));
      if (name === 'group') {
        const [head, ...buckets] = groups[Number(rest) - 1].split(',bucket=');
        const chosen = head.endsWith('ff')
          ? buckets.filter((text) => livePorts.includes(Number(/\d+/.exec(text)[0]))).slice(0, 1)
          : buckets;
        for (const bucket of chosen) runSet(split(bucket.split('actions=')[1]), { ...packet });
      }
    }
  };
  const packet = { ...header, reg0: 0n, metadata: 0n };
  visit(0, packet, inPort);
  runSet(written, packet);
  return { rules, outputs };
}

const FIELD_NAMES = { nw_dst: 'ipDst', tp_dst: 'dstPort', nw_ttl: 'ttl', dl_vlan: 'vlanId', vlan_tci: 'vlanId' };
const tests = new Map();

export function matches(flow, packet, inPort) {
  if (!tests.has(flow)) tests.set(flow, flow.split(' ')[0].split(',').slice(2).map(compile));
  return tests.get(flow).every((holds) => holds(packet, inPort));
}

function compile(word) {
  const [name, text] = word.split('=');
  if (!text) return ({ ipProto }) => name === 'ip' || ipProto === (name === 'tcp' ? 6n : 17n);
  if (name === 'in_port') return (_, inPort) => inPort === Number(text);
  const [value, mask] = readMasked(text);
  return (packet) => (packet[FIELD_NAMES[name] ?? name] & mask) === value;
}

function readMasked(text) {
  const [value, mask = -1n] = text.split('/').map((part) => BigInt(part.split('.').at(-1)));
  return [value, mask];
}

function split(text) {
  return text.match(/[^,(]+(\([^)]*\))?/g);
}
