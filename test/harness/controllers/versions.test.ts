import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pass } from '../lab/running.ts';
import { DELIVERED, runTestController, SINGLE } from './fixtures/controllers.ts';

/** What the controller speaks, and the first byte of its messages. A range from 1.0 up is offered with no bitmap. */
for (const [versions, wanted] of [
  ['11', 2],
  ['12', 3],
  ['14,15', 6],
  ['10,14', 1],
  ['10,11,12,13,14,15', 4],
]) {
  test(`a controller of OpenFlow ${versions} gets version ${wanted}, and its packet-out is followed`, async () => {
    const command = runTestController(versions.replace(/\d+/g, 'OpenFlow$&'));
    const { artifact, probes } = await pass({ topology: SINGLE, controller: { command }, steps: [DELIVERED] });
    assert.match(JSON.stringify(probes[0].tree), '"controller":true');
    const { stdout } = await execa('tshark', ['-r', artifact('control.pcapng'), '-T', 'fields', '-e', 'tcp.payload']);
    const packetOuts = stdout.split('\n').filter((hex) => hex.slice(2, 4) === '0d');
    assert.equal([...new Set(packetOuts.map((hex) => Number(hex.slice(0, 2))))], [wanted]);
  });
}

test.run();
