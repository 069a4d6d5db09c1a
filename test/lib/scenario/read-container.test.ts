import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { LINEAR, listProblems, read } from './reading.ts';

const FILES = { 'labs/node/Dockerfile': '', 'labs/node/sub/Other': '', 'labs/site/page': '', 'node/Dockerfile': '' };

const topology = (a, rest = '') =>
  `topology:\n  hosts:\n    a: ${a}\n    b:\n  switches: [s]\n  links: [a -- s, b -- s]\n${rest}`;

test("a host's own keys lie over the default, and env merges", () => {
  const own = '{ build: { context: node, dockerfile: sub/Other }, env: { B: 007 }, command: run it, memory: 1.5g }';
  const all = '  image: { image: x, env: { A: true, B: 1 }, volumes: [./site:/srv/:ro], cpus: 0.5, memory: 64m }';
  const { containers, topology: plane } = read(topology(own, all), FILES, 'labs/lab.yaml');
  const shared = { volumes: [{ source: 'labs/site', target: '/srv', readOnly: true }], cpus: 0.5 };
  assert.equal(Object.fromEntries(containers), {
    a: {
      ...shared,
      source: { context: 'labs/node', dockerfile: 'sub/Other' },
      env: { A: 'true', B: '007' },
      command: ['sh', '-c', 'run it'],
      memoryBytes: 1.5 * 2 ** 30,
    },
    b: { ...shared, source: { image: 'x' }, env: { A: 'true', B: '1' }, memoryBytes: 64 * 2 ** 20 },
  });
  assert.equal(
    plane.hosts.map(({ image }) => image),
    ['labs/node', 'x'],
  );
});

test('a default reaches generated hosts, and null opts out of it', () => {
  assert.equal([...read('topology: { generate: single, size: 2, image: x }').containers.keys()], ['h1', 'h2']);
  assert.equal([...read(topology('{ image: null }', '  image: x')).containers.keys()], ['b']);
});

test("beside an image, a controller's command is the container's", () => {
  const { kind, container } = read(`${LINEAR}controller: { command: [go, 1], image: x }`).controller;
  assert.equal([kind, container], ['image', { source: { image: 'x' }, command: ['go', '1'], env: {}, volumes: [] }]);
});

const readHost = (options) => read(topology(options), FILES).containers.get('a');

test('an entrypoint is a program, a list, or none', () => {
  const entrypoints = ['/bin/app', '[app, "a b", 010]', '[]', '""', '[""]'];
  assert.equal(
    entrypoints.map((written) => readHost(`{ image: x, entrypoint: ${written} }`).entrypoint),
    [['/bin/app'], ['app', 'a b', '010'], [], [], []],
  );
  assert.equal(read(`${LINEAR}controller: { image: x, entrypoint: go }`).controller.container.entrypoint, ['go']);
});

test('names, variables and arguments reach the engine as they were written', () => {
  for (const image of ['a:5000/b', 'a:5000/b/c:1.10', '[::1]:5000/b', `b:1@sha256:${'0'.repeat(64)}`, 'a__b/c-d']) {
    assert.equal(readHost(`{ image: "${image}" }`).source, { image });
  }
  assert.equal(readHost('{ image: 123456789e12 }').source, { image: '123456789e12' });
  const words = ['1.10', '0x1F', '1e3', '0o17', '12345678901234567890', '+1'];
  assert.equal(readHost(`{ image: x, command: [go, ${words}] }`).command, ['go', ...words]);
  for (const word of [...words, 'True', 'no', 'a=b', '$HOME']) {
    assert.equal(readHost(`{ image: x, env: { A: ${word} } }`).env, { A: word });
  }
});

const MISTAKES = [
  [topology('{ image: x, entrypoint: python3 app.py }'), '"entrypoint" as text is one program; write a list'],
  [topology('{ image: x, entrypoint: ["", a] }'), "starts with a program's name"],
  [topology('{ entrypoint: [] }'), '"entrypoint" is for a container'],
  [topology('{ image: "https://registry.example/x" }'), '"https://registry.example/x" is not an image name'],
  [topology('{ image: node/ }'), '"node/" is not an image name'],
  [`${LINEAR}controller: { onos: { image: "onos?x" } }`, '"onos?x" is not an image name'],
  [topology('{ image: x, build: node }'), '3:20  a host cannot have both "image" and "build"'],
  [topology('{ cpus: 1 }'), '3:10  "cpus" is for a container, and "a" has no image'],
  [topology('{ image: null, command: x }', '  image: x'), '3:23  "command" is for a container'],
  [topology('{ image: ./node }'), '3:17  "./node" is not an image name'],
  [topology('{ build: none }'), '3:17  cannot use "none": no such file'],
  [topology('{ build: labs/site }'), 'cannot use "labs/site/Dockerfile"'],
  [topology('{ build: node/Dockerfile }'), 'must be a folder, not a file'],
  [topology('{ build: { context: node, dockerfile: ../x } }'), 'must be inside "context"'],
  [topology('{ image: x, volumes: [node] }'), 'must be SOURCE:TARGET'],
  [topology('{ image: x, volumes: [node:srv] }'), 'needs an absolute target'],
  [topology('{ image: x, volumes: [none:/srv] }'), 'cannot use "none"'],
  [topology('{ image: x, volumes: [node:/srv, labs:/srv/] }'), 'the same target'],
  [topology('{ image: x, env: { A=B: c } }'), "is not a variable's name"],
  [topology('{ image: x, memory: 256 }'), 'add a unit: 256m'],
  [topology('{ image: x, memory: 1m }'), '6m or more'],
  [topology('{ image: x, cpus: 0 }'), 'from 0.01'],
  [topology('', '  image: { cpus: 1 }'), 'needs "image" or "build"'],
  [topology('{ cpus: 1 }', '  image: [x]'), '"image" must be'],
  [`${LINEAR}controller: { app: hub, cpus: 1 }`, '"cpus" is for an "image" or a "build"'],
  [`${LINEAR}controller: { image: x, build: node }`, 'cannot have both'],
];

for (const [text, message] of MISTAKES) {
  test(`one problem: ${message}`, () => {
    const problems = listProblems(text, FILES);
    assert.is(problems.length, 1, problems.join('\n'));
    assert.match(problems[0], message);
  });
}

test.run();
