import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { predictHop } from '../../../lib/openflow/tables/predict.ts';
import { readDump } from '../../../lib/openflow/tables/switch-tables.ts';
import { HEADERS, makeRandom, makeTables } from '../../lib/openflow/tables/random-tables.ts';
import { pass } from './running.ts';

const PORTS = [1, 2, 3];

test('random tables do what Open vSwitch traces', async () => {
  const random = makeRandom(1);
  const files = {};
  const script = ['set -e', 'O="ovs-ofctl -O OpenFlow13 --no-names"', 'ovs-appctl dpif/show > ports'];
  const rounds = random.some(25, (round) => {
    const { flows, groups } = makeTables(random, PORTS);
    files[`${round}.flows`] = flows.join('\n');
    files[`${round}.groups`] = groups.join('\n');
    script.push(
      '$O del-flows s1',
      '$O del-groups s1',
      `$O add-groups s1 ${round}.groups`,
      `$O add-flows s1 ${round}.flows`,
    );
    script.push(`$O dump-flows s1 > ${round}.flows`, `$O dump-groups s1 > ${round}.groups`);
    return random.some(16, (at) => {
      const arrival = { inPort: random.pick(PORTS), header: random.pick(HEADERS), livePorts: PORTS };
      script.push(`ovs-appctl ofproto/trace s1 ${spellFlow(arrival)} > ${round}.${at}`);
      return arrival;
    });
  });
  const scenario = {
    topology: { generate: 'single', size: 3 },
    steps: [{ exec: { on: 's1', command: 'sh trace.sh' } }],
  };
  const { folder } = await pass(scenario, { files: { ...files, 'trace.sh': script.join('\n') } });
  const read = (name) => readFileSync(join(folder, name), 'utf8');
  const ports = new Map(
    [...read('ports').matchAll(/s1-eth\d+ (\d+)\/(\d+)/g)].map(([, port, inner]) => [inner, Number(port)]),
  );
  let outputs = 0;
  for (const [round, arrivals] of rounds.entries()) {
    const tables = readDump('s1', read(`${round}.flows`), read(`${round}.groups`));
    for (const [at, arrival] of arrivals.entries()) {
      const trace = read(`${round}.${at}`);
      const prediction = predictHop(tables, arrival);
      assert.is(prediction.gap, undefined);
      const priorities = [...trace.matchAll(/^ *\d+\. .*priority (\d+)/gm)].map(([, priority]) => Number(priority));
      assert.equal(
        prediction.rules.map(({ priority }) => priority),
        priorities,
        trace,
      );
      assert.equal(
        prediction.outputs.map(show).sort(),
        readOutputs(trace, arrival.header, ports).map(show).sort(),
        trace,
      );
      outputs += prediction.outputs.length;
    }
  }
  assert.ok(outputs > 400, `${outputs} outputs`);
});

const show = ({ port, header }) => `${port}: ${Object.values(header)}`;

function spellFlow({ inPort, header: { ipProto, ipDst, srcPort, dstPort, ttl, vlanId } }) {
  const name = ipProto === 6n ? 'tcp' : 'udp';
  const tag = vlanId ? `,dl_vlan=${vlanId}` : '';
  return `in_port=${inPort},${name},nw_dst=0.0.0.${ipDst},${name}_src=${srcPort},${name}_dst=${dstPort},nw_ttl=${ttl}${tag}`;
}

/** Plays the datapath actions that end a trace. */
function readOutputs(trace, sent, ports) {
  const header = { ...sent };
  const outputs = [];
  for (const [word] of /Datapath actions: (.*)/.exec(trace)[1].matchAll(/\w+(\((?:[^()]|\([^()]*\))*\))?/g)) {
    if (ports.has(word)) outputs.push({ port: ports.get(word), header: { ...header } });
    if (word.includes('_vlan')) header.vlan = BigInt(word.startsWith('push'));
    if (word === 'pop_vlan') header.vlanId = 0n;
    for (const [, key, text] of word.matchAll(/\b(dst|ttl|vid)=([^,)]+)/g)) {
      const field = { ttl: 'ttl', vid: 'vlanId', dst: word.includes('ipv4') ? 'ipDst' : 'dstPort' }[key];
      const [value, mask = -1n] = text.split('/').map((part) => BigInt(part.split('.').at(-1)));
      header[field] = (header[field] & ~mask) | value;
    }
  }
  return outputs;
}

test.run();
