import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { makeRandom } from '../../lib/openflow/tables/random-tables.ts';
import { pass } from './running.ts';

const ROUNDS = Number(process.env.FLOWTREE_TEST_ROUNDS ?? 4);
const STATES = ['', '+trk+new', '+trk+inv', '+trk+est', '+trk-new', '-trk', '+trk+dnat', '+trk+snat'];
const OTHERS = ['', '', 'ct_zone=1', 'ct_mark=5', 'ct_mark=0', 'nw_dst=10.9.9.9', 'reg1=7'];
const OPTIONS = [
  '',
  'zone=1,',
  'nat,',
  'commit,',
  'commit,exec(set_field:5->ct_mark),',
  'commit,zone=1,nat(dst=10.9.9.9:81),',
  'commit,zone=2,nat(src=10.8.8.8),',
];

/**
 * Each rule writes its own number into a byte of the source MAC, one byte for each table, and every packet comes out.
 * So the packet itself tells which rules matched it.
 */
function makeRules(random, round) {
  const rules = [];
  const add = (table, priority, match, actions) => {
    const stamp = `load:${priority}->NXM_OF_ETH_SRC[${8 * table}..${8 * table + 7}]`;
    const words = [`table=${table}`, `priority=${priority}`, ...match.filter(Boolean), `actions=${stamp},${actions}`];
    rules.push(words.join(','));
  };
  const track = (table) => `ct(${random.pick(OPTIONS)}table=${table})`;
  add(0, 2, ['ip'], `load:7->NXM_NX_REG1[],${round % 2 ? 'group:1' : track(1)}`);
  for (const table of [1, 2]) {
    for (let priority = 9; priority >= 2; priority--) {
      const state = priority > 2 && random.pick(STATES);
      const match =
        priority > 2
          ? [random.pick(['ip', 'tcp', 'udp', 'icmp']), state && `ct_state=${state}`, random.pick(OTHERS)]
          : ['ip'];
      const choices = ['output:2', 'ct(commit),output:3', ...(table === 1 ? [track(2), track(2), 'resubmit(,2)'] : [])];
      // The switch refuses a rule that would commit an invalid packet.
      add(table, priority, match, state === '+trk+inv' ? 'output:3' : random.pick(choices));
    }
  }
  return rules;
}

test('a discovery names just the rules that matched, through ct and select groups', async () => {
  const random = makeRandom(1);
  const steps = random.some(ROUNDS, (round) => [
    { 'delete-rules': { s1: 'all' } },
    { 'add-rules': { s1: makeRules(random, round) } },
    { discover: { from: 'h1', packet: 'ip and not vlan and ether src 00:00:00:00:00:01' } },
  ]);
  const { scenario, probes, output } = await pass({
    topology: { generate: 'single', size: 3 },
    groups: { s1: ['group_id=1,type=select,bucket=ct(table=1),bucket=ct(commit,zone=1,nat(dst=10.9.9.9),table=1)'] },
    steps: steps.flat(),
  });
  assert.equal(scenario.warnings, [], output);
  let whole = 0;
  for (const { tree, header } of probes) {
    const [, { rules, caveat }, out] = tree;
    const mac = /src ((?:\w\w:){5}\w\w)/.exec(out.rewrite)[1].split(':').reverse();
    const stamped = [0, 1, 2].filter((table) => mac[table] !== '00').map((table) => `${table} ${Number(mac[table])}`);
    const named = rules.map((rule) => /table (\d): priority=(\d)/.exec(rule).slice(1).join(' '));
    const right = caveat ? named.every((rule) => stamped.includes(rule)) : `${named}` === `${stamped}`;
    assert.ok(right, `${header}: named ${rules}, but matched ${stamped}`);
    whole += Number(!caveat);
  }
  assert.ok(whole > 8 * ROUNDS, `${whole} of ${probes.length} probes were explained in full`);
  assert.ok(scenario.steps.some(({ discovery }) => discovery?.complete));
});

test.run();
