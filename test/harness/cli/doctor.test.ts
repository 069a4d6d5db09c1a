import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { flowtree, makeFolder } from './flowtree.ts';

const NO_ENGINE = { DOCKER_HOST: `unix://${makeFolder()}/none.sock` };

test('a machine that runs the tests can run a lab, even with no Docker engine', async () => {
  const { exitCode, stdout } = await flowtree(['doctor'], { env: NO_ENGINE });
  assert.is(exitCode, 0, stdout);
  assert.match(stdout, '✓ Open vSwitch');
  assert.match(stdout, /- Docker engine .*none\.sock\n +optional: sudo apt-get install docker.io/);
});

test('each lack comes with its fix', async () => {
  const env = { ...NO_ENGINE, PATH: makeFolder(), FLOWTREE_PYTHON: '/bin/false', NODE_OPTIONS: '--no-addons' };
  const { exitCode, stdout, stderr } = await flowtree(['doctor'], { env });
  assert.equal([exitCode, stderr], [3, '']);
  assert.match(stdout, /✗ Open vSwitch +not found: .*ovs-ofctl.*\n +fix: sudo apt-get install openvswitch-switch/);
  assert.match(stdout, /✗ namespaces .*\n +fix: .*sudo/);
  assert.match(stdout, /- Mininet .*\n +optional: sudo apt-get install mininet/);
  assert.match(stdout, /- ping .*\n +optional: sudo apt-get install iputils-ping/);
  assert.match(stdout, /- cap .*\n +optional: .*libpcap-dev make g\+\+/);
  assert.match(stdout, /- Containernet .*\n +optional: .*PYTHONPATH/);
  assert.match(stdout, '✓ Node');
});

test.run();
