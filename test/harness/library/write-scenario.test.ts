import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { writeScenario } from '../../../harness/library/write-scenario.ts';
import { read } from '../../lib/scenario/reading.ts';

function load(dpid, options = {}) {
  const topology = { hosts: ['h1', 'h2'], switches: { s1: { dpid } }, links: ['h1 -- s1', 'h2 -- s1'] };
  return read(writeScenario({ topology, controller: { app: 'a.js', options } }, 'scenario'), { 'a.js': '' });
}

test('the numbers of a scenario that is given as data keep their values', () => {
  const options = { list: [22, 1e-7, 2 ** 56, 1.2345e20, 1e21, Infinity, '00000000000001e3'], big: 2n ** 64n - 1n };
  assert.equal(load(1, options).controller.options, options);
  for (const dpid of [0x1122334455667788n, '0x1122334455667788', '1122334455667788']) {
    assert.is(load(dpid).topology.switches[0].dpid, '1122334455667788');
  }
});

test('a dpid that JavaScript may have rounded is refused', () => {
  assert.throws(() => load(Number(0x1122334455667788n)), /topology\.switches\.s1\.dpid is past 2\^53.*as text/);
});

test.run();
