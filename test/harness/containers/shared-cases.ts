import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pollUntil } from '../../../harness/sandbox/wait.ts';
import { PAIR, ROOT, showPaths, start } from '../lab/running.ts';
import { BUSYBOX, startEngine } from './engine.ts';

export const HOST = 'flowtree/host';
export const PING = { ping: { from: 'all', to: 'all' } };
export const exec = (on, command, options = {}) => ({ exec: { on, command, ...options } });

/** PAIR, with these options for h1 and h2. */
export function pairOf(h1, h2, ...steps) {
  const links = ['h1 -- s1:1', 'h2 -- s2:1', 's1:3 -- s2:2'];
  return { ...PAIR, topology: { hosts: { h1, h2 }, switches: ['s1', 's2'], links }, steps };
}

/** Holds the run, from a switch, until the file "released" exists. */
const HOLD = exec('s1', 'touch held; until [ -e released ]; do sleep 0.02; done');

/** An engine for one test file, with a bystander that looks like another lab's container. */
export function useEngine(driver) {
  const lab = {
    start: (scenario, { env = {}, args = [], ...options } = {}) =>
      start(scenario, { ...options, env: { ...lab.env, ...env }, args: ['--driver', driver, ...args] }),
    async run(scenario, status, options = {}) {
      const result = await lab.start(scenario, options).ended;
      assert.is(result.exitCode, status, result.output);
      await lab.assertClean();
      return result;
    },
    list: async () => (await lab.docker.listContainers({ all: true })).filter(({ Id }) => Id !== lab.bystander.id),
    async assertClean() {
      assert.equal(await lab.list(), []);
      assert.ok((await lab.bystander.inspect()).State.Running);
    },
  };
  test.before(async () => {
    Object.assign(lab, await startEngine());
    const Labels = { 'flowtree.lab': 'another' };
    lab.bystander = await lab.docker.createContainer({
      name: 'mn.h1',
      Image: BUSYBOX,
      Tty: true,
      OpenStdin: true,
      Labels,
    });
    await lab.bystander.start();
  });
  return lab;
}

/** What must hold under every driver. */
export function addSharedCases(lab, driver) {
  test('a container routes between a container and a plain host, with no switch', async () => {
    const at = (subnet, host) => ({ ip: `10.0.${subnet}.${host}/24`, ip6: `fd00:${subnet}::${host}` });
    const behind = (subnet) => ({ ...at(subnet, 1), gateway: [`10.0.${subnet}.9`, `fd00:${subnet}::9`] });
    const r1 = { image: HOST, forwarding: true, ports: { 1: at(1, 9), 2: at(2, 9) } };
    const topology = {
      hosts: { h1: behind(1), h2: { ...behind(2), image: HOST }, r1 },
      links: ['h1 -- r1', 'r1 -- h2'],
    };
    const steps = [
      { 'link-down': 'r1 -- h2' },
      { 'link-up': 'r1 -- h2' },
      PING,
      exec('h1', 'ping -c 1 -w 5 fd00:2::1'),
    ];
    assert.is((await lab.run({ topology, steps }, 0)).scenario.driver, driver);
  });

  test("the examples pass: the paper's flood, an HTTP fetch, and os-ken as the controller", async () => {
    const { report, folder } = await lab.run([join(ROOT, 'scenarios/containers')], 0);
    const [flood, http, osKen] = report.scenarios;
    for (const scenario of report.scenarios) assert.equal([scenario.driver, scenario.warnings], [driver, []]);
    assert.equal(
      flood.topology.hosts.map(({ image }) => image),
      [HOST, HOST, HOST, HOST],
    );
    assert.is(flood.probes[0].paths.length, 7);
    assert.match(readFileSync(join(folder, 'out', http.folder, 'logs/container-web.log'), 'utf8'), 'response:200');
    assert.ok(osKen.probes.flatMap(showPaths).includes('h3 s3 s2 s1 h1'));
  });

  test('a built container takes its options, beside a plain host', async () => {
    const h1 = {
      build: { context: 'node', dockerfile: 'Other' },
      env: { TOKEN: 'a "secret" $x' },
      volumes: ['in:/in:ro', 'back:/back'],
      cpus: 0.5,
      memory: '64m',
    };
    const report = `cd /sys/fs/cgroup; { echo "$TOKEN"; cat /built /in/given /sys/class/net/h1-eth0/address
      cat memory.max cpu.max || cat memory/memory.limit_in_bytes cpu/cpu.cfs_quota_us; } >/back/seen`;
    const steps = [PING, exec('h1', report), exec('h1', '! touch /in/new && ip link set h1-eth0 mtu 1400')];
    const files = {
      'node/Other': `FROM ${HOST}\nCOPY built /\n`,
      'node/built': 'built\n',
      'in/given': 'given\n',
      'back/seen': '',
    };
    const result = await lab.run(pairOf(h1, null, ...steps, exec('h2', 'test ! -e /built')), 0, { files });
    const seen = readFileSync(join(result.folder, 'back/seen'), 'utf8');
    assert.match(seen, /^a "secret" \$x\nbuilt\ngiven\n00:00:00:00:00:01\n67108864\n50000\b/);
    assert.not.match(JSON.stringify(result.report) + result.output, 'secret');
    assert.equal(
      result.scenario.topology.hosts.map(({ image }) => image),
      ['node', undefined],
    );
  });

  test('an exec that fails shows its status and output', async () => {
    const { stdout } = await lab.run(pairOf({ image: HOST }, null, exec('h1', 'echo no $((6*7)) >&2; exit 7')), 1);
    assert.match(stdout, 'exited with status 7');
    assert.match(stdout, 'no 42');
  });

  test('a container that exits fails the boot, and none is left', async () => {
    const h2 = { image: HOST, command: 'echo gave up at $((6*7)); exit 5' };
    const { scenario } = await lab.run(pairOf({ image: HOST }, h2, HOLD), 3);
    assert.match(scenario.error, /h2 exited with status 5.*gave up at 42/s);
  });

  for (const [name, signal, status] of [
    ['Ctrl-C', 'SIGINT', 130],
    ['kill -9', 'SIGKILL', undefined],
  ]) {
    for (const moment of ['the boot', 'a step']) {
      test(`no container is left after ${name} during ${moment}`, async () => {
        const scenario = {
          ...pairOf({ image: HOST }, { image: HOST }, HOLD),
          controller: { image: 'flowtree/os-ken' },
        };
        const running = lab.start(scenario, { detached: true });
        const isDue = async () =>
          moment === 'a step' ? existsSync(join(running.folder, 'held')) : (await lab.list()).length > 0;
        assert.ok(await pollUntil(isDue, { timeoutMs: 100_000 }));
        if (moment === 'a step') assert.is((await lab.list()).filter(({ Labels }) => Labels['flowtree.lab']).length, 3);
        running.listProcesses();
        process.kill(-running.subprocess.pid, signal);
        assert.is((await running.ended).exitCode, status);
        // The reaper is among these.
        if (signal === 'SIGKILL') await pollUntil(() => running.listProcesses().length === 0, { timeoutMs: 60_000 });
        assert.equal(
          running.listProcesses().map(({ commandLine }) => commandLine),
          [],
        );
        await lab.assertClean();
      });
    }
  }

  test('two labs with the same names run at once', async () => {
    const first = lab.start(pairOf({ image: HOST }, { image: HOST }, HOLD, PING));
    await first.held();
    const second = await lab.start(pairOf({ image: HOST }, { image: HOST }, PING)).ended;
    writeFileSync(join(first.folder, 'released'), '');
    for (const { exitCode, output } of [second, await first.ended]) assert.is(exitCode, 0, output);
    await lab.assertClean();
  });
}
