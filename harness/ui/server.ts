import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { UsageError } from '../input/usage-error.ts';
import { messageOf } from '../sandbox/lab-error.ts';
import { admitRequest, readPageRequest } from './guard.ts';
import type { LiveLab } from './live-lab.ts';
import type { Page } from './page.ts';
import { type Mistake, Refusal } from './protocol.ts';

export interface LiveServer {
  /** Starts to answer, and returns the page's URL with its token. */
  open(live: LiveLab, page: Page): string;
  close(): Promise<void>;
}

const MAX_CONNECTIONS = 64;
const REQUEST_TIMEOUT_MS = 10_000;
const CLOSE_TIMEOUT_MS = 1000;

/** Takes a port on 127.0.0.1; 0 is any free one. */
export async function listen(port: number): Promise<LiveServer> {
  const server = createServer({ requestTimeout: REQUEST_TIMEOUT_MS });
  server.maxConnections = MAX_CONNECTIONS;
  server.on('request', askToWait);
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
  } catch (error) {
    throw new UsageError(`cannot listen on port ${port} (${messageOf(error)}); name another, or leave out --port`);
  }
  return {
    open(live, page) {
      const token = randomBytes(24).toString('base64url');
      server.off('request', askToWait).on('request', answer(live, page, token));
      return `http://127.0.0.1:${(server.address() as AddressInfo).port}/?token=${token}`;
    },
    async close() {
      // The last replies say why the lab ended, and get time to leave. A browser also holds unused connections.
      const deadline = setTimeout(() => server.closeAllConnections(), CLOSE_TIMEOUT_MS);
      await once(server.close(), 'close');
      clearTimeout(deadline);
    },
  };
}

function askToWait(_request: IncomingMessage, response: ServerResponse): void {
  response.setHeader('Retry-After', '1').setHeader('Connection', 'close');
  send(response, 503, 'text/plain', 'The lab is starting. Once it is up, open the address that flowtree prints.\n');
}

function answer(live: LiveLab, page: Page, token: string): RequestListener {
  const route = async (request: IncomingMessage, response: ServerResponse) => {
    switch (`${request.method} ${admitRequest(request, token)}`) {
      case 'GET /':
        return send(response, 200, 'text/html', page.html);
      case 'GET /state':
        return streamState(live, response);
      case 'POST /ask':
        return send(response, 200, 'application/json', JSON.stringify(await live.ask(await readPageRequest(request))));
      default:
        throw new Refusal(404, 'there is no such page');
    }
  };
  return (request, response) => {
    response.setHeader('Content-Security-Policy', page.policy);
    response.setHeader('Referrer-Policy', 'no-referrer');
    response.setHeader('X-Content-Type-Options', 'nosniff');
    response.setHeader('Cross-Origin-Resource-Policy', 'same-origin');
    response.setHeader('Cross-Origin-Opener-Policy', 'same-origin');
    response.setHeader('Cache-Control', 'no-store');
    response.setHeader('Connection', 'close');
    route(request, response).catch((error: unknown) => refuse(response, error));
  };
}

function streamState(live: LiveLab, response: ServerResponse): void {
  response.writeHead(200, { 'Content-Type': 'text/event-stream' });
  const unwatch = live.watch((state) => {
    response.write(`data: ${JSON.stringify(state)}\n\n`);
    if (state.ended !== undefined) response.end();
  });
  response.on('close', unwatch);
}

function refuse(response: ServerResponse, error: unknown): void {
  const { status, offset } = error instanceof Refusal ? error : { status: 500, offset: undefined };
  const mistake: Mistake = { error: messageOf(error), offset };
  send(response, status, 'application/json', JSON.stringify(mistake));
}

function send(response: ServerResponse, status: number, type: string, body: string): void {
  response.writeHead(status, { 'Content-Type': `${type}; charset=utf-8` }).end(body);
}
