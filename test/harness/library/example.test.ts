import { type Lab, startLab } from 'flowtree';
import { test } from 'uvu';
import * as assert from 'uvu/assert';

let lab: Lab;

test.before(async () => {
  lab = await startLab({
    topology: { generate: 'linear', size: 2 },
    rules: { s1: ['tcp,tp_dst=80,actions=output:3'], s2: ['in_port=2,actions=output:1'] },
  });
});

test.after(() => lab?.stop());

test('web traffic gets through', async () => {
  const probe = await lab.probe({ from: 'h1', to: 'h2', packet: 'tcp dst port 80' });
  assert.equal(probe.paths, [['h1', 's1', 's2', 'h2']]);
});

test('nothing else does', async () => {
  await lab.assert({ discover: { packet: 'not tcp dst port 80', expect: { reaches: [] } } });
});

test.run();
