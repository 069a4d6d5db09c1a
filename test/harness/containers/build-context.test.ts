import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import Docker from 'dockerode';
import { execa } from 'execa';
import fc from 'fast-check';
import tar from 'tar-stream';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { prepareImage } from '../../../harness/containers/images.ts';
import { makeFolder } from '../cli/flowtree.ts';

const SEED = Number(process.env.SEED ?? 1);
const RUNS = Number(process.env.RUNS ?? 40);

// This server stands where the engine would. It records each context, and answers a build or a pull with `answer`.
const home = makeFolder();
const socketPath = join(home, 'engine.sock');
const succeed = (response) => response.end('{"stream":"done\\n"}\n');
let answer = succeed;
let received = null;
const server = createServer(async (request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://engine');
  response.setHeader('Api-Version', '1.41');
  if (pathname.endsWith('/json')) return response.writeHead(404).end('{}');
  if (pathname.endsWith('/_ping')) return response.end('OK');
  if (pathname.endsWith('/build')) {
    received = { dockerfile: searchParams.get('dockerfile'), entries: await readArchive(request) };
  }
  answer(response);
});
test.before(() => once(server.listen(socketPath), 'listening'));
test.before.each(() => {
  answer = succeed;
});
test.after(() => void server.close());

async function readArchive(stream) {
  const entries = {};
  const extract = tar.extract().on('entry', async ({ name, type, mode, uid, gid, linkname, mtime }, body, next) => {
    entries[name] = { type, mode: mode & 0o7777, uid, gid, linkname, mtime: +mtime, content: await text(body) };
    next();
  });
  await once(stream.pipe(extract), 'finish');
  return entries;
}

async function sendByFlowtree(source) {
  received = null;
  await prepareImage(new Docker({ socketPath }), source, { signal: new AbortController().signal, onProgress() {} });
  return received;
}

async function sendByCli(cli, { context, dockerfile }) {
  received = null;
  const env = { DOCKER_HOST: `unix://${socketPath}`, DOCKER_CONFIG: home, DOCKER_BUILDKIT: '0' };
  await execa(cli, ['build', ...(dockerfile ? ['-f', join(context, dockerfile)] : []), context], {
    env,
    extendEnv: false,
  });
  return received;
}

function makeContext(files) {
  const context = fs.mkdtempSync(join(home, 'context-'));
  for (const [name, content] of Object.entries({ Dockerfile: 'FROM scratch\nCOPY . /\n', ...files })) {
    fs.mkdirSync(dirname(join(context, name)), { recursive: true });
    fs.writeFileSync(join(context, name), content);
  }
  return context;
}

const listSent = async (files) => Object.keys((await sendByFlowtree({ context: makeContext(files) })).entries).sort();
const failureOf = (promise) =>
  promise.then(
    () => 'it succeeded',
    ({ message }) => message,
  );

const NAMES = ['a', 'b', 'app', 'A', 'a.txt', 'b.log', '.env', 'é 😀', '#c', '[a]', 'a$', 'x'.repeat(120)];
const GLOBS = [
  '*',
  '*',
  '?',
  'a*',
  '*.txt',
  '.*',
  '[a-b]',
  '[^a]*',
  '[!a]',
  '\\[a\\]',
  '? ?',
  '\\w',
  'a\\app',
  'Dockerfile',
  '*file',
];
const name = fc.oneof(fc.constantFrom('a', 'b', 'app'), fc.constantFrom(...NAMES));
const many = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: 'max' });
const entry = fc.record({
  path: many(name, 1, 4).map((parts) => parts.join('/')),
  kind: fc.constantFrom('file', 'file', 'file', 'empty file', 'folder', 'symlink', 'hard link'),
  mode: fc.constantFrom(0o644, 0o600, 0o755, 0o444, 0o4755, 0o1777),
  target: fc.constantFrom('a', '..', '../b', '/nowhere', 'é'.repeat(80)),
});
const line = fc.record({
  isException: fc.boolean(),
  parts: many(fc.oneof(name, name, fc.constantFrom(...GLOBS), fc.constantFrom('**', '**', '**.log', 'a**')), 1, 3),
  before: fc.constantFrom('', '', '', '/', './', ' ', '#', 'b/../'),
  after: fc.constantFrom('', '', '/', ' \t', '/.', '//'),
});
const folders = fc.record({
  entries: many(entry, 8, 30),
  lines: many(line, 0, 8),
  bom: fc.constantFrom('', '\uFEFF'),
  newline: fc.constantFrom('\n', '\r\n', '\n\n'),
  dockerfile: fc.constantFrom(undefined, undefined, 'app/Other'),
});

function makeGenerated({ entries, lines, bom, newline, dockerfile }) {
  const written = lines.map((l) => `${l.isException ? '!' : ''}${l.before}${l.parts.join('/')}${l.after}`);
  const context = makeContext({
    ...(lines.length > 0 && { '.dockerignore': bom + written.join(newline) }),
    ...(dockerfile && { [dockerfile]: 'FROM scratch\n' }),
  });
  const look = (path) => fs.lstatSync(join(context, path), { throwIfNoEntry: false });
  for (const { path, kind, mode, target } of entries) {
    const parents = [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
    if (parents.some((parent) => look(parent)?.isDirectory() === false) || look(path)) continue;
    const full = join(context, path);
    fs.mkdirSync(dirname(full), { recursive: true });
    if (kind === 'symlink') fs.symlinkSync(target, full);
    else if (kind === 'hard link') fs.linkSync(join(context, 'Dockerfile'), full);
    else if (kind === 'folder') fs.mkdirSync(full, mode | 0o700);
    else fs.writeFileSync(full, kind === 'file' ? path : '', { mode });
  }
  return { context, dockerfile };
}

/**
 * Before version 23, Docker tried a rule on one parent folder only, and a leading "**" took only whole folders.
 * This keeps the lines on which old and new agree.
 */
function keepToOldRules(all) {
  const lines = all.filter(({ parts }) => !parts.includes('**.log'));
  const ignores = lines.filter(({ isException }) => !isException);
  const isDeep = ({ parts }) => parts.some((part) => part.includes('**') || part.includes('[^'));
  const depth = Math.max(0, ...ignores.map(({ parts }) => parts.length));
  const exceptions = lines.filter((l) => l.isException && !isDeep(l) && l.parts.length >= depth);
  return exceptions.length > 0 ? [...ignores.filter((l) => !isDeep(l)), ...exceptions] : ignores;
}

const found = process.env.PATH.split(delimiter).map((folder) => join(folder, 'docker'));
const clis = [...new Set(found.filter((path) => fs.existsSync(path)).map((path) => fs.realpathSync(path)))];

test('a Docker CLI is installed', () => assert.ok(clis.length > 0, 'apt-get install docker.io'));

for (const cli of clis) {
  const [version] = /\d+\.\d+/.exec(execFileSync(cli, ['--version'], { encoding: 'utf8' }));
  const compare = async (source) => assert.equal(await sendByFlowtree(source), await sendByCli(cli, source));

  test(`generated folders are sent as Docker ${version} sends them`, async () => {
    const property = fc.asyncProperty(folders, async (folder) => {
      const source = makeGenerated(Number(version) < 23 ? { ...folder, lines: keepToOldRules(folder.lines) } : folder);
      const expected = await sendByCli(cli, source);
      // Under a rule such as "**/app", the CLI loses app/Other, and has sent nothing that can be built.
      fc.pre(expected.dockerfile in expected.entries);
      assert.equal(await sendByFlowtree(source), expected);
    });
    await fc.assert(property, { seed: SEED, numRuns: RUNS, includeErrorInReport: true });
  });

  test(`a pipe, a socket, a large file and links to the folder and the Dockerfile go as with Docker ${version}`, async () => {
    const context = makeContext({ '.dockerignore': 'real', 'real/File': 'FROM scratch\n', large: 'x'.repeat(3e6) });
    execFileSync('mkfifo', [join(context, 'pipe')]);
    const socket = createServer().listen(join(context, 'socket')).unref();
    fs.symlinkSync('real/File', join(context, 'Linked'));
    fs.symlinkSync(context, `${context}-link`);
    await compare({ context: `${context}-link` });
    await compare({ context, dockerfile: 'Linked' });
    socket.close();
  });

  test(`a pattern that Docker ${version} refuses is refused with its line`, async () => {
    for (const pattern of ['!', '[a', '[]', '[z-a]', 'a\\', 'app\\keys']) {
      const context = makeContext({ '.dockerignore': `# first\n${pattern}\n` });
      assert.match(await failureOf(sendByCli(cli, { context })), 'exit code', pattern);
      assert.match(await failureOf(sendByFlowtree({ context })), /cannot build .*\.dockerignore:2: /, pattern);
    }
  });
}

test('an ignored file stays behind, an ignored Dockerfile goes, and an exception brings a whole folder', async () => {
  const files = { 'app/private.txt': '', 'app/public.txt': '', other: '' };
  const sent = (patterns) => listSent({ ...files, '.dockerignore': patterns });
  const always = ['.dockerignore', 'Dockerfile', 'app/'];
  assert.equal(await sent('app/private.txt\nDockerfile\n'), [...always, 'app/public.txt', 'other']);
  assert.equal(await sent('*\n!app\n'), [...always, 'app/private.txt', 'app/public.txt']);
  assert.equal(await sent('*\n!**/app\n**/private.*\n'), [...always, 'app/public.txt']);
});

test('a Dockerfile goes even if a wildcard hides its folder', async () => {
  const context = makeContext({ '.dockerignore': '**/a*', 'app/Other': '', 'app/private.txt': '' });
  const { entries } = await sendByFlowtree({ context, dockerfile: 'app/Other' });
  assert.equal(Object.keys(entries), ['.dockerignore', 'Dockerfile', 'app/Other']);
});

test('a file that cannot be sent is named, unless it is ignored', async () => {
  const context = makeContext({ huge: '' });
  fs.truncateSync(join(context, 'huge'), 2 ** 33);
  assert.match(await failureOf(sendByFlowtree({ context })), '"huge" is 8 GiB or more');
  fs.writeFileSync(join(context, '.dockerignore'), 'huge\n');
  const latin = Buffer.concat([Buffer.from(`${context}/caf`), Buffer.of(0xe9)]);
  fs.writeFileSync(latin, '');
  assert.match(await failureOf(sendByFlowtree({ context })), /"caf." has a name that is not UTF-8/);
  fs.appendFileSync(join(context, '.dockerignore'), 'caf*\n');
  assert.equal(Object.keys((await sendByFlowtree({ context })).entries), ['.dockerignore', 'Dockerfile']);
  fs.rmSync(latin);
});

test("a Dockerfile's own ignore file takes the place of .dockerignore", async () => {
  const context = makeContext({ 'Dockerfile.dockerignore': 'a\n*.dockerignore', '.dockerignore': 'b', a: '', b: '' });
  const { entries } = await sendByFlowtree({ context });
  assert.equal(Object.keys(entries), ['.dockerignore', 'Dockerfile', 'b']);
  assert.is(entries['.dockerignore'].content, 'a\n*.dockerignore');
});

test('a build or a pull fails however the engine says so', async () => {
  for (const [reply, reason] of [
    [(response) => response.end('{"errorDetail":{"message":"no room"}}\r\n'), '(no room)'],
    [(response) => response.end('{"errorDetail":{"code":7}}'), '(error 7)'],
    [(response) => response.end('{"error":"no room"}\n'), '(no room)'],
    [(response) => response.writeHead(500).end('{"message":"no room"}'), '(no room)'],
    [(response) => response.write('{"stream":"half"}\n', () => response.destroy()), '(aborted)'],
  ]) {
    answer = reply;
    assert.match(await failureOf(sendByFlowtree({ context: makeContext({}) })), reason);
    assert.match(await failureOf(sendByFlowtree({ image: 'some/image' })), `cannot be pulled ${reason}`);
  }
});

test.run();
