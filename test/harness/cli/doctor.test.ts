import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { flowtree, makeFolder } from './flowtree.ts';

test('a machine that runs the tests can run a lab', async () => {
  const { exitCode, stdout } = await flowtree(['doctor']);
  assert.is(exitCode, 0, stdout);
  assert.match(stdout, '✓ Open vSwitch');
});

test('each lack comes with its fix', async () => {
  const env = { PATH: makeFolder(), FLOWTREE_PYTHON: '/bin/false', NODE_OPTIONS: '--no-addons' };
  const { exitCode, stdout, stderr } = await flowtree(['doctor'], { env });
  assert.equal([exitCode, stderr], [3, '']);
  assert.match(stdout, /✗ Open vSwitch +not found: .*ovs-ofctl.*\n +fix: sudo apt-get install openvswitch-switch/);
  assert.match(stdout, /✗ namespaces .*\n +fix: .*sudo/);
  assert.match(stdout, /✗ Mininet .*\n +fix: sudo apt-get install mininet/);
  assert.match(stdout, /✗ cap .*\n +fix: .*libpcap-dev make g\+\+/);
  assert.match(stdout, '✓ Node');
});

test.run();
