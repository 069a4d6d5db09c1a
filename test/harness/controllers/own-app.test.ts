import { readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { run } from '../lab/running.ts';

function runOwn(source, expect = undefined) {
  const controller = { app: './app.ts', options: { port: 2 } };
  const steps = [{ probe: { from: 'h1', to: 'h2', packet: 'udp dst port 53', expect } }];
  return run({ topology: { generate: 'single', size: 3 }, controller, steps }, { files: { 'app.ts': source } });
}

const handling = (body) => `import type { App } from 'flowtree/app';
const app: App<{ port: number }> = (controller, options) => {
  controller.on('switch-up', (sw) => sw.addRule({ actions: [{ output: 'controller' }] }));
  controller.on('packet-in', async (packet) => {
    ${body}
  });
};
export default app;`;

test("a user's slow app is waited for, gets its options, and can rewrite a packet", async () => {
  const body = `await new Promise((resolve) => setTimeout(resolve, 1500));
    packet.forward([{ set: { dstPort: packet.dstPort + 1 } }, { output: options.port }]);`;
  const { exitCode, output } = await runOwn(handling(body), { reaches: ['h2'], 'arrives-as': 'udp dst port 54' });
  assert.is(exitCode, 0, output);
});

for (const [what, source, message] of [
  ['throws', handling("throw new Error('no route');"), /app\.ts:5: no route/],
  [
    'adds a bad rule',
    handling('packet.switch.addRule({ match: { dstPort: 1 }, actions: [] });'),
    /app\.ts:5: dstPort needs/,
  ],
  ['has bad syntax', handling('const = 1;'), /app\.ts:5: ParseError: Unexpected token/],
  ['exports no function', 'export const app = 1;', /app\.ts: its default export is not a function/],
]) {
  test(`a user's app that ${what} gives exit 3, with the place and the cause`, async () => {
    const { exitCode, output } = await runOwn(source);
    assert.is(exitCode, 3, output);
    assert.match(output, message);
    assert.not.match(output, /^\s+at .*:\d+:\d+/m);
  });
}

test('an app finds its switch by a 64-bit dpid in its options', async () => {
  const scenario = `topology: { hosts: [h1, h2], switches: { s1: { dpid: 0x1122334455667788 } }, links: [h1 -- s1, h2 -- s1] }
controller: { app: ./app.mjs, options: { dpid: 0x1122334455667788, limit: .inf } }
steps: [probe: { from: h1, to: h2, expect: { reaches: [h2] } }]`;
  const app = `export default (controller, { dpid, limit }) => controller.on('switch-up', (sw) => {
    if (sw.dpid === dpid && limit === Infinity) sw.addRule({ actions: [{ output: 'flood' }] });
  });`;
  const { exitCode, output } = await run(scenario, { files: { 'app.mjs': app } });
  assert.is(exitCode, 0, output);
});

test('a switch that goes down reports no port and keeps its rules, and its neighbour reports the link', async () => {
  const app = `export default (controller) => {
    controller.on('switch-up', (sw) => sw.addRule({ actions: [{ output: 'flood' }] }));
    controller.on('port-down', (sw, port) => {
      console.log('lost s' + sw.dpid + ':' + port);
      sw.deleteRules();
    });
  };`;
  const steps = [{ 'switch-down': 's2' }, { exec: { on: 's2', command: 'ovs-ofctl dump-flows s2 | grep actions=' } }];
  const { exitCode, output, artifact } = await run(
    { topology: { generate: 'linear', size: 2 }, controller: { app: './app.mjs' }, steps },
    { files: { 'app.mjs': app } },
  );
  assert.equal(readFileSync(artifact('logs/controller.log'), 'utf8').match(/lost \S+/g), ['lost s1:3']);
  assert.is(exitCode, 0, output);
});

test("LLDP that leaves by the port of an ignored packet is not taken for the app's answer", async () => {
  const body = `const lldp = Buffer.alloc(60);
    lldp.write('0180c200000e02000000000188cc', 'hex');
    packet.switch.send(lldp, [{ output: packet.inPort }]);`;
  const steps = [{ probe: { from: 'h1', to: 'h2' } }, { ping: { from: 'h1', to: 'h2', within: '200ms' } }];
  const { scenario } = await run(
    { topology: { generate: 'single', size: 2 }, controller: { app: './app.ts' }, steps },
    { files: { 'app.ts': handling(body) } },
  );
  assert.equal(
    [...scenario.probes, ...scenario.traces].map(({ tree }) => tree[1].controllerDid),
    ['did nothing', 'did nothing'],
  );
});

test.run();
