import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parseFilter } from '../../../../lib/packet/filter.ts';
import { groupProbes } from '../../../../lib/steps/discover/group-probes.ts';
import { reportProbe } from '../../../../lib/steps/probe/report-probe.ts';
import { makeAddresser } from '../../../../lib/topology/addresser.ts';
import { FRAME, makeTree, PLANE } from '../../expect/trees.ts';

test('among many classes, a failing one keeps its words, and each example lies inside its class', () => {
  const ports = Array.from({ length: 200 }, (_, index) => `udp dst port ${index + 1}`);
  const others = ['arp', 'vlan 7 and icmp', 'ip6 and tcp src port 5', 'not (ip or ip6 or arp)', 'ip and ip[8] < 2'];
  const address = makeAddresser(PLANE.hosts);
  const probes = [...ports, ...others, 'sctp'].map((text) => {
    const { headers } = parseFilter(text);
    const sent = { step: 0, from: 'h1', to: null, packet: '', frame: FRAME, tree: makeTree('h1 s1') };
    const report = reportProbe(sent, { failures: text === 'sctp' ? ['reaches'] : [], remarks: new Map() });
    return { headers, header: address(headers, 'h1', null), report };
  });
  const groups = groupProbes(probes, parseFilter(''), 10);
  assert.equal([groups.length, groups[0].probes[0], groups[0].probes.length], [1, 10, probes.length]);
  assert.is(probes.at(-1).report.packet, 'sctp');
  assert.is(probes.filter(({ report }) => report.isExample).length, 6);
  for (const { headers, header, report } of probes) {
    const pasted = parseFilter(report.packet).headers;
    assert.ok(pasted.has(header) && pasted.minus(headers).isEmpty(), report.packet);
    if (!report.isExample) assert.ok(pasted.equals(headers), report.packet);
  }
});

test.run();
