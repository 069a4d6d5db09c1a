// The built-in controller. It runs inside the lab, as `node main.js FILE`. The file names the app and its options.

import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { deserialize } from 'node:v8';
import type { AppController } from '../../../lib/scenario/controller/controller.ts';
import { Connection } from './connection.ts';
import { describeFailure } from './describe-failure.ts';
import { Dispatcher } from './dispatcher.ts';
import { loadApp } from './load-app.ts';

/** Every switch of the largest topology may dial at once. */
const ADDRESS = { host: '127.0.0.1', port: 6653, backlog: 10_000 };

const spec: Omit<AppController, 'kind'> = deserialize(readFileSync(process.argv[2] ?? ''));
process.on('uncaughtException', fail).on('unhandledRejection', fail);

const dispatcher = new Dispatcher(fail);
dispatcher.enqueue(async () => {
  const app = await loadApp(spec);
  await app(dispatcher.controller, spec.options ?? {});
  const server = createServer({ noDelay: true }, (socket) => new Connection(socket, dispatcher));
  server.listen(ADDRESS, () => console.log(`${spec.app} is listening on ${ADDRESS.host}:${ADDRESS.port}`));
});

function fail(error: unknown): never {
  console.log(describeFailure(spec.app, error));
  process.exit(1);
}
