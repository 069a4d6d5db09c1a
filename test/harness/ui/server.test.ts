import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { listen } from '../../../harness/ui/server.ts';
import { flowtree, makeFolder } from '../cli/flowtree.ts';
import { type Served, serve } from './serve.ts';

const FILE = join(
  makeFolder({ 'lab.yaml': 'topology: { hosts: [h1, h2], switches: [s1], links: [h1 -- s1, h2 -- s1] }\n' }),
  'lab.yaml',
);
const TABLE = { kind: 'table', switch: 's1' };
let served: Served;
let url: URL;

test.before(async () => {
  served = await serve(FILE);
  url = new URL(served.url);
});
test.after(() => served.interrupt().then(() => {}));

/** Always to the server under test: only the headers vary. */
function ask(body: unknown, { path = `/ask${url.search}`, headers = {}, method = 'POST' } = {}) {
  return new Promise<{ status?: number; body: string }>((resolve, reject) => {
    const options = { host: '127.0.0.1', port: url.port, path, method, headers: { origin: url.origin, ...headers } };
    request(options, async (response) => resolve({ status: response.statusCode, body: await text(response) }))
      .on('error', reject)
      .end(method === 'POST' ? JSON.stringify(body) : undefined);
  });
}

test('listens on 127.0.0.1 alone', () => {
  const port = Number(url.port).toString(16).toUpperCase().padStart(4, '0');
  const listening = new RegExp(`(\\w+):${port} 0+:0000 0A`, 'g');
  const addresses = [...readFileSync('/proc/net/tcp', 'utf8').matchAll(listening)].map(([, address]) => address);
  assert.equal(addresses, ['0100007F']);
});

test('a request that comes before the lab is up is told to wait', async () => {
  const free = createServer().listen(0, '127.0.0.1');
  await once(free, 'listening');
  const { port } = free.address() as AddressInfo;
  await once(free.close(), 'close');
  const server = await listen(port);
  const response = await fetch(`http://127.0.0.1:${port}/`);
  assert.is(response.status, 503);
  assert.match(await response.text(), 'The lab is starting');
  await server.close();
});

test('every route needs the token', async () => {
  assert.is((await ask(TABLE)).status, 200);
  for (const query of ['', '?token=', `?token=${'a'.repeat(32)}`, `${url.search}a`]) {
    for (const [method, route] of [
      ['GET', '/'],
      ['GET', '/state'],
      ['POST', '/ask'],
    ]) {
      const { status, body } = await ask(TABLE, { method, path: route + query });
      assert.is(status, 403);
      assert.match(body, 'wrong token');
    }
  }
});

test('a foreign Host or Origin is refused, even with the token', async () => {
  const host = `other.test:${url.port}`;
  assert.match((await ask(TABLE, { headers: { host, origin: `http://${host}` } })).body, 'wrong Host');
  for (const origin of ['http://other.test', 'null', '', 'http://127.0.0.1']) {
    assert.match((await ask(TABLE, { headers: { origin } })).body, 'wrong Origin');
  }
});

test('the page has a strict policy, and sends no Referer', async () => {
  const { headers } = await fetch(url);
  assert.is(headers.get('referrer-policy'), 'no-referrer');
  assert.match(headers.get('content-security-policy') ?? '', /^default-src 'none';.*frame-ancestors 'none'/);
  assert.not.match(headers.get('content-security-policy') ?? '', 'unsafe');
});

test('only the typed requests are taken', async () => {
  const exec = { on: 'h1', command: 'true' };
  const probe = { kind: 'probe', from: 'h1', to: 'h2', packet: '' };
  for (const body of [{ exec }, { kind: 'exec', ...exec }, { ...probe, exec }, { ...probe, from: ['h1'] }, null]) {
    assert.is((await ask(body)).status, 400);
  }
  const unknowns = [
    { ...probe, to: 'h3' },
    { ...probe, to: 'all' },
    { kind: 'table', switch: 'h1' },
    { kind: 'link', link: 2, up: false },
    { kind: 'recall', step: 0 },
  ];
  for (const body of unknowns) assert.is((await ask(body)).status, 422);
  assert.is((await ask({ ...probe, packet: ' '.repeat(17_000) })).status, 413);
  assert.is((await ask(probe, { headers: { 'transfer-encoding': 'chunked' } })).status, 411);
  assert.is((await ask(null, { method: 'GET', path: `/package.json${url.search}` })).status, 404);
  assert.is((await ask({ kind: 'script' })).body, '{"text":"steps:\\n"}');
});

test('a wrong or taken port is a usage error', async () => {
  const wrong = await flowtree(['serve', FILE, '--port', '70000']);
  const taken = await flowtree(['serve', FILE, '--port', url.port, '--out', makeFolder()]);
  assert.equal([wrong.exitCode, taken.exitCode], [2, 2]);
  assert.match(String(taken.stderr), `cannot listen on port ${url.port}`);
});

test('the queue is bounded, and an unanswered ping is copied as one', async () => {
  // With no rules, the ping holds the lab for 5 s. Whatever arrives before it only takes a place in the queue.
  const ping = ask({ kind: 'ping', from: 'h1', to: 'h2' });
  const tables = await Promise.all(Array.from({ length: 20 }, () => ask(TABLE)));
  assert.equal([...new Set(tables.map(({ status }) => status))].sort(), [200, 429]);
  assert.match(JSON.parse((await ping).body).entry.yaml, /answered: false/);
});

test.run();
