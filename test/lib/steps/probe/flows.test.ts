import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { chooseHeader } from '../../../../lib/packet/choose.ts';
import { parseFilter } from '../../../../lib/packet/filter.ts';
import { listFlows } from '../../../../lib/packet/vary.ts';
import { listProblems } from '../../scenario/reading.ts';

const ENDS = { from: { mac: '00:00:00:00:00:01', ip: '10.0.0.1' }, to: { mac: '00:00:00:00:00:02', ip: '10.0.0.2' } };
const DIAMOND = `topology: { hosts: [h1, h2], switches: [s1, s2, s3, s4], links: [h1 -- s1, h2 -- s4, s1 -- s2, s1 -- s3, s2 -- s4, s3 -- s4] }`;

function vary(text, count) {
  const { headers } = parseFilter(text);
  const flows = listFlows(headers, chooseHeader(headers, ENDS), count, true);
  assert.ok(flows.every((header) => headers.has(header)));
  assert.is(new Set(flows.map((header) => Object.values(header).join())).size, flows.length);
  return flows;
}

const check = (keys) => listProblems(`${DIAMOND}\nsteps:\n  - probe: { from: h1, to: h2, ${keys} }`).join('\n');

test('flows are distinct members of the filter, and all of them when there are too few', () => {
  const property = fc.property(fc.integer({ min: 1, max: 60_000 }), fc.nat(90), fc.nat(120), (low, width, count) => {
    const text = `src host 10.0.0.1 and tcp dst port 80 and src portrange ${low}-${low + width}`;
    assert.is(vary(text, count).length, Math.min(count, width + 1));
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test('only what is needed varies, and the same way each time', () => {
  const listVaried = (text) => {
    const flows = vary(text, 50);
    assert.equal(flows, vary(text, 50));
    return Object.keys(flows[0]).filter((field) => flows.some((header) => header[field] !== flows[0][field]));
  };
  assert.equal(listVaried('tcp'), ['srcPort']);
  assert.equal(listVaried('udp src port 53'), ['dstPort']);
  assert.equal(listVaried('udp and src net 10.1.0.0/24'), ['ipSrc', 'srcPort']);
  assert.equal(listVaried('icmp'), ['ipSrc']);
  assert.equal(listVaried('icmp6'), ['ip6Src']);
});

test('mistakes are errors at their line', () => {
  const shares = (text, flows = 400) => check(`packet: tcp, flows: ${flows}, expect: { shares: { ${text} } }`);
  assert.match(shares('s2: 60%..70%, s3: 60%..70%'), /^3:\d+ .*add up to at least 120%/);
  assert.match(shares('s1 -- s2: 60%..70%, s3 -- s1: 50%'), /^3:\d+ .*add up to at least 110%/);
  assert.match(shares('s2: 60%..40%'), 'runs backwards');
  assert.match(shares('s2: 60%..140%'), 'over 100%');
  assert.match(shares('s2: half'), 'is not a share');
  assert.match(shares('s2: 50'), /40%\.\.60%/);
  assert.match(shares('s9: 50%'), '"s9"');
  assert.match(shares('s2: 40%..60%', 3), 'no whole number of 3 flows');
  assert.match(check('expect: { shares: { s2: 50% } }'), 'add "flows: 400"');
  assert.match(check('packet: icmp and src host h1, flows: 2'), /^3:\d+ .*only 1 flow, not 2/);
  assert.is(shares('s1: 100%, s2: 40%..60%, s3: 40..60%, s4: 100%, h2: 100%, s2 -- s4: 50%, s1 -- s2: 50%'), '');
});

test.run();
