import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findCausesByPacketOuts } from '../../../lib/flow-tree/causes-by-packet-outs.ts';
import { Graph } from '../../../lib/topology/graph.ts';
import { read } from '../scenario/reading.ts';

const graph = new Graph(read('topology: { generate: single, size: 4 }').topology);

/** For each egress, the position of the ingress that it is attributed to. */
function findCauses(ins, outs, packetOuts) {
  const observe = (direction) => (port) => ({ switch: 's1', port, direction, timeNs: 0, frame: new Uint8Array() });
  const [ingresses, egresses] = [ins.map(observe('ingress')), outs.map(observe('egress'))];
  const answers = packetOuts.map(([inPort, ...outputs]) => ({ switch: 's1', inPort, outputs }));
  const causes = findCausesByPacketOuts(graph, { observations: [...ingresses, ...egresses], packetOuts: answers });
  return egresses.map((egress) => ingresses.indexOf(causes.get(egress)));
}

test('a flood is attributed to the copy whose port the packet-out names', () => {
  assert.equal(findCauses([1, 2], [2, 3, 4], [[1, 'flood']]), [0, 0, 0]);
  assert.equal(
    findCauses(
      [1, 2],
      [3, 3],
      [
        [2, 3],
        [1, 3],
      ],
    ),
    [1, 0],
  );
});

test('what packet-outs do not account for is left open', () => {
  assert.equal(findCauses([1, 2], [3, 3], [[1, 3]]), [-1, -1]);
  assert.equal(findCauses([1, 2], [3], [[1, 'indirect']]), [-1]);
  assert.equal(findCauses([1, 2], [3], [[undefined, 3]]), [-1]);
  assert.equal(findCauses([1, 1], [3], [[1, 3]]), [-1]);
});

test.run();
