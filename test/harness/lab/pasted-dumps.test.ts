import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findDrivers } from '../../../harness/lab/drivers/choose.ts';
import { RunningLab } from '../../../harness/lab/lab.ts';
import { LINEAR, read } from '../../lib/scenario/reading.ts';
import { makeFolder } from '../cli/flowtree.ts';
import { DRIVER } from './running.ts';

const GROUPS = `group_id=1,type=ff,bucket=watch_port:1,output:1,bucket=watch_port:3,output:3
group_id=2,type=select,bucket=weight:3,mod_dl_dst:00:00:00:00:00:0A,output:1,bucket=output:3
group_id=3,type=all,bucket=group:1,bucket=push_vlan:0x8100,set_field:7->vlan_vid,output:3
group_id=4,type=indirect,bucket=actions=drop
group_id=5,type=all`;
const COMMON = `priority=0,actions=controller
cookie=0xbeef,send_flow_rem,priority=5,arp,arp_op=1,arp_tpa=10.0.0.0/8,actions=flood,local
in_port=1,tcp,tp_dst=0x400/0xfc00,tcp_flags=+syn-ack,actions=mod_nw_dst:10.0.0.9,mod_tp_dst:80,dec_ttl,3
in_port=3,dl_vlan=10,dl_vlan_pcp=2,actions=strip_vlan,in_port
dl_vlan=11,actions=mod_vlan_vid:12,normal
priority=9,icmp6,icmp_type=135,nd_target=fe80::1,vlan_tci=0,actions=resubmit(,2),resubmit(1,2)
table=2,reg0=5/0xff,metadata=1,actions=move:NXM_OF_ETH_SRC[]->NXM_OF_ETH_DST[],load:1->reg1[0..3],clone(1)
table=3,ip,ct_state=-trk,actions=ct(commit,table=4),learn(table=5,idle_timeout=9,NXM_OF_ETH_DST[]=NXM_OF_ETH_SRC[])
table=3,priority=2,udp,actions=group:2`;
/** OpenFlow 1.0 cannot show these. */
const MODERN = `table=6,ip,actions=push_vlan:0x8100,set_field:5->vlan_vid,clear_actions,write_actions(1),write_metadata:1/1,goto_table:7`;
/** Enough for a reply of several parts. */
const MANY = Array.from({ length: 1100 }, (_, n) => `table=9,tcp,tp_src=${n},actions=1`).join('\n');

const load = (rules, groups) =>
  read(`${LINEAR}rules: ${rules.key}\ngroups: ${groups.key}`, { rules: rules.text, groups: groups.text });

let lab: RunningLab;
test.before(async () => {
  const folder = makeFolder({});
  const drivers = await findDrivers(DRIVER);
  lab = await RunningLab.start(read(LINEAR), { drivers, cwd: folder, folder, warnings: [], onProgress: () => {} });
});
test.after(() => lab?.stop());

async function ofctl(words: string): Promise<string> {
  const { ok, stdout, stderr } = await lab.sandbox.attempt(['ovs-ofctl', ...words.split(' ')]);
  assert.ok(ok, stderr);
  return stdout;
}

/** Replaces the tables of s1, and gives them as the version prints them. */
async function install({ rules, groups }, version: string): Promise<string[]> {
  await ofctl('-O OpenFlow13 del-flows s1');
  await ofctl('-O OpenFlow13 del-groups s1');
  await lab.tables.addGroups(groups);
  await lab.tables.addRules(rules);
  const tables =
    (await ofctl(`-O ${version} --no-stats dump-flows s1`)) + (await ofctl('-O OpenFlow13 dump-groups s1'));
  return tables.replaceAll('reset_counts ', '').split('\n').sort();
}

for (const [version, extra] of [
  ['OpenFlow10', 'priority=7,actions=mod_nw_src:10.0.0.7,strip_vlan,1'],
  ['OpenFlow13', MODERN],
]) {
  for (const options of ['--no-names', '--names --color=always', '--names --no-stats --rsort']) {
    test(`a dump by ${version} with ${options} gives the same tables`, async () => {
      const original = load(
        { key: '{ s1: { file: rules } }', text: [COMMON, extra, options === '--no-names' ? MANY : ''].join('\n') },
        { key: '{ s1: { file: groups } }', text: GROUPS },
      );
      const expected = await install(original, version);
      assert.ok(expected.length >= 15);
      const paste = async (words) => `me@lab:~$ sudo ovs-ofctl ${words}\n${await ofctl(words)}\nme@lab:~$ `;
      const flows = await paste(`-O ${version} ${options} dump-flows s1`);
      const groups = await paste(`-O ${version} ${options.split(' ')[0]} dump-groups s1`);
      assert.match(flows, options === '--no-names' ? 'flags=[more]' : '"s1-eth1"');
      const again = load({ key: '{ file: rules }', text: flows }, { key: '{ file: groups }', text: groups });
      assert.equal(await install(again, version), expected);
    });
  }
}

test.run();
