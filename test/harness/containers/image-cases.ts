import { chmodSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { waitFor } from '../../../harness/sandbox/wait.ts';
import { makeFolder } from '../cli/flowtree.ts';
import { BUSYBOX } from './engine.ts';
import { exec, PING, pairOf } from './shared-cases.ts';

const REGISTRY = '127.0.0.1:5000';

/** One switch with these hosts. */
function starOf(hosts, ...steps) {
  return { topology: { hosts, switches: ['s1'], links: Object.keys(hosts).map((name) => `${name} -- s1`) }, steps };
}

/** Runs on the loopback of the engine's own network namespace, and ends with this process at the latest. */
async function startRegistry(folder) {
  const config = join(folder, 'registry.yml');
  const storage = { filesystem: { rootdirectory: join(folder, 'registry') } };
  writeFileSync(config, JSON.stringify({ version: '0.1', storage, http: { addr: REGISTRY } }));
  const enter = [`--net=/proc/${readFileSync(join(folder, 'dockerd.pid'), 'utf8').trim()}/ns/net`];
  const serve = ['setpriv', '--pdeathsig', 'KILL', 'docker-registry', 'serve', config];
  const registry = execa('nsenter', [...enter, ...serve], { reject: false });
  const ask = () => execa('nsenter', [...enter, 'busybox', 'wget', '-Y', 'off', '-O-', `http://${REGISTRY}/v2/`]);
  await Promise.race([
    waitFor('the registry', () => ask().then(Boolean, () => false), { timeoutMs: 30_000 }),
    registry.then(({ message }) => Promise.reject(new Error(message))),
  ]);
  return { stop: () => registry.kill() };
}

/** How images are got and started, which is the same under every driver. */
export function addImageCases(lab) {
  const docker = async (args, input = '') => (await execa('docker', args, { env: lab.env, input })).stdout;

  test('an image is pulled by tag, with no tag, by digest, and by both, and only once', async () => {
    const registry = await startRegistry(lab.folder);
    const digests = {};
    const repository = `${REGISTRY}/team/node`;
    try {
      for (const tag of ['1.10', 'latest', 'digest', 'both', 'unwanted']) {
        await docker(['build', '-t', `${repository}:${tag}`, '-'], `FROM ${BUSYBOX}\nENV TAG=${tag}\n`);
        [digests[tag]] = /sha256:\w{64}/.exec(await docker(['push', `${repository}:${tag}`]));
        await docker(['rmi', `${repository}:${tag}`]);
      }
      const hosts = {
        h1: { image: `${repository}:1.10` },
        h2: { image: repository },
        h3: { image: `${repository}@${digests.digest}` },
        // The digest decides, whatever the tag points to.
        h4: { image: `${repository}:unwanted@${digests.both}` },
      };
      const checks = ['1.10', 'latest', 'digest', 'both'].map((tag, at) => exec(`h${at + 1}`, `test $TAG = ${tag}`));
      const { stderr } = await lab.run(starOf(hosts, ...checks), 0);
      for (const { image } of Object.values(hosts)) assert.match(stderr, `pulling ${image}`);
      assert.not.match(await docker(['images', repository]), 'unwanted');
      assert.not.match((await lab.run(starOf(hosts, ...checks), 0)).stderr, 'pulling');
    } finally {
      registry.stop();
    }
  });

  test('a host with nothing to run stays up, even with no shell', async () => {
    const files = {
      'shell/Dockerfile': `FROM scratch\nCOPY --from=${BUSYBOX} /bin /bin\n`,
      'bare/Dockerfile': 'FROM scratch\nCOPY Dockerfile /\nUSER 1000\n',
    };
    await lab.run(pairOf({ build: 'shell' }, { build: 'bare' }, PING, exec('h1', 'test -e /bin/cat')), 0, { files });
    const { scenario } = await lab.run({ ...pairOf(null, null), controller: { build: 'bare' } }, 3, { files });
    assert.match(scenario.error, /the controller has nothing to run in .*bare; give it a "command"/);
  });

  test('entrypoint and command combine as in docker run', async () => {
    const files = {
      'node/Dockerfile': `FROM ${BUSYBOX}\nCOPY note /\nENTRYPOINT ["sh", "/note", "image"]\nCMD ["own"]\n`,
      'node/note': 'IFS=,; echo "$*" >/seen; exec sleep 600\n',
    };
    const cases = [
      [{}, 'image,own'],
      [{ command: ['a b', '', 1] }, 'image,a b,,1'],
      [{ command: 'a b' }, 'image,sh,-c,a b'],
      [{ entrypoint: [], command: 'sh /note $((6*7))' }, '42'],
      [{ entrypoint: 'sh', command: ['/note', 'word'] }, 'word'],
      [{ entrypoint: ['sh', '/note', 'mine'] }, 'mine'],
    ];
    const hosts = Object.fromEntries(cases.map(([options], at) => [`h${at + 1}`, { build: 'node', ...options }]));
    const checks = cases.map(([, seen], at) => exec(`h${at + 1}`, `test "$(cat /seen)" = '${seen}'`, { within: '5s' }));
    const idle = { build: 'node', entrypoint: [] };
    const { stderr } = await lab.run(starOf({ ...hosts, idle }, ...checks, exec('idle', 'test ! -e /seen')), 0, {
      files,
    });
    assert.is(stderr.match(/add "entrypoint: \[\]" to run it directly/g).length, 1);
  });

  test('ignored files stay out of the image, and the cache misses no change', async () => {
    const context = makeFolder();
    const write = (name, content) => {
      writeFileSync(join(context, name), content);
      utimesSync(join(context, name), 1, 1);
    };
    write('Dockerfile', `FROM ${BUSYBOX}\nCOPY . /app\n`);
    write('.dockerignore', 'private\nDockerfile\n.dockerignore\n');
    for (const name of ['private', 'public']) write(name, 'old');
    // The second folder's Dockerfile is a link that leads out of it.
    const linked = makeFolder();
    await execa('ln', ['-s', join(context, 'Dockerfile'), join(linked, 'Linked')]);
    const h2 = { build: { context: linked, dockerfile: 'Linked' } };
    const holds = (on, names) => exec(on, `cd /app; test "$(echo * .d*)" = '${names} .d*'`);
    await lab.run(pairOf({ build: context }, h2, holds('h1', 'public'), holds('h2', 'Linked')), 0);

    write('public', 'new');
    await lab.run(pairOf({ build: context }, null, exec('h1', 'test $(cat /app/public) = new')), 0);
    chmodSync(join(context, 'public'), 0o755);
    await lab.run(pairOf({ build: context }, null, exec('h1', 'test -x /app/public')), 0);
  });

  test("the engine's refusal is given in its own words", async () => {
    const { scenario } = await lab.run(pairOf({ image: BUSYBOX, command: ['no-such-program'] }, null), 3);
    assert.match(scenario.error, /cannot start a container of .* for h1: .*no-such-program/);
    assert.not.match(scenario.error, 'HTTP');
  });
}
