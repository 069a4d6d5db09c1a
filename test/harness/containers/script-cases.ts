import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stringify } from 'yaml';
import { makeFolder } from '../cli/flowtree.ts';
import { showPaths } from '../lab/running.ts';
import { openTerminal } from '../shell/terminal.ts';
import { BUSYBOX } from './engine.ts';
import { exec, HOST, pairOf } from './shared-cases.ts';

const SCRIPT = readFileSync(new URL('fixtures/containernet_lab.py', import.meta.url), 'utf8');
const topology = { file: 'lab.py' };

/** Scripts on flowtree's own `addDocker`, and the shell on containers. */
export function addScriptCases(lab) {
  test("a Containernet script runs with its options, and cannot touch another's container", async () => {
    const steps = [
      exec('s1', 'touch held; until [ -e released ]; do sleep 0.02; done'),
      exec('d1', 'test "$(curl -s http://web/hello)" = "$ANSWER"'),
      { probe: { from: 'd1', to: 'web' } },
    ];
    const running = lab.start({ topology, steps }, { files: { 'lab.py': SCRIPT, hello: '42' } });
    await Promise.race([running.held(), running.ended.then(({ output }) => assert.unreachable(output))]);
    const listed = await lab.list();
    const web = listed.find(({ Names }) => Names[0].endsWith('.web'));
    const { Memory, CpuQuota, CpuPeriod, NetworkMode } = (await lab.docker.getContainer(web.Id).inspect()).HostConfig;
    writeFileSync(join(running.folder, 'released'), '');
    const { exitCode, output, probes, scenario } = await running.ended;
    assert.is(exitCode, 0, output);
    assert.equal([listed.length, Memory, CpuQuota, CpuPeriod, NetworkMode], [2, 96 * 2 ** 20, 25_000, 50_000, 'none']);
    assert.equal(showPaths(probes[0]), ['d1 s1 web']);
    assert.match(scenario.warnings.join('\n'), /^lab\.py: port_bindings are not published[^\n]*$/);
    await lab.assertClean();
  });

  test('a container with two links forwards, and sysctls have the last word', async () => {
    const script = `from mininet.net import Containernet
net = Containernet(controller=None)
add = lambda name, **options: net.addDocker(name, dimage="${HOST}", **options)
a = add("a", ip="10.0.1.1/24", defaultRoute="via 10.0.1.2", sysctls={"net.ipv4.ip_forward": 1})
b = net.addHost("b", ip="10.0.2.1/24", defaultRoute="via 10.0.2.2")
router, wall = add("router", ip="10.0.1.2/24"), add("wall", sysctls={"net.ipv4.ip_forward": 0})
net.addLink(a, router)
net.addLink(router, b, params1={"ip": "10.0.2.2/24"})
net.addLink(wall, router)
net.addLink(wall, router)
net.start()
assert [node.cmd("cat /proc/sys/net/ipv4/ip_forward").strip() for node in (a, wall)] == ["1", "0"]
`;
    const steps = [{ ping: { from: 'a', to: 'b' } }, { probe: { from: 'a', to: 'b', expect: { reaches: ['b'] } } }];
    await lab.run({ topology, steps }, 0, { files: { 'lab.py': script } });
  });

  test('a container that cannot start is reported at its line of the script', async () => {
    const files = { 'lab.py': `from containernet.net import *\nContainernet().addDocker("d1", dimage="${BUSYBOX}")` };
    const { scenario } = await lab.run({ topology }, 2, { files });
    assert.match(scenario.error, /^lab\.py:2:1 .*needs bash, which the image flowtree\/busybox lacks/);
  });

  test('in the shell, a command runs inside its container, and Ctrl-C stops it', async () => {
    const cwd = makeFolder({ 'lab.yaml': stringify(pairOf({ image: HOST, env: { ANSWER: '42' } }, null)) });
    const { awaitText, type, leave } = openTerminal(['shell', 'lab.yaml', '--driver', 'direct'], cwd, lab.env);
    await awaitText('flowtree> ');
    assert.match(await type('h1 printenv ANSWER\n'), '42');
    await type('h1 ping h2\n', 'bytes from 10.0.0.2');
    assert.match(await type('\x03'), 'packets transmitted');
    assert.is((await leave()).exitCode, 0);
    await lab.assertClean();
  });
}
