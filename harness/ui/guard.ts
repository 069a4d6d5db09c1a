import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { type PageRequest, pageRequest, Refusal } from './protocol.ts';

const MAX_BODY_BYTES = 16 * 1024;

/** Lets in only the page that was opened from the printed URL, and returns the path that it asks for. */
export function admitRequest({ headers, method, url = '', socket }: IncomingMessage, token: string): string {
  // Another site can point a name of its own at 127.0.0.1, but the browser then sends that name.
  const ports = [`:${socket.localPort}`, ...(socket.localPort === 80 ? [''] : [])];
  const hosts = ports.flatMap((port) => [`127.0.0.1${port}`, `localhost${port}`]);
  if (!hosts.includes(headers.host ?? '')) throw new Refusal(403, 'wrong Host; open the URL that flowtree printed');
  const needsOrigin = method !== 'GET' || headers.origin !== undefined;
  if (needsOrigin && headers.origin !== `http://${headers.host}`) {
    throw new Refusal(403, 'wrong Origin; only the live page may ask');
  }
  const [path = '', query] = url.split('?');
  if (!timingSafeEqual(digest(new URLSearchParams(query).get('token') ?? ''), digest(token))) {
    throw new Refusal(403, 'missing or wrong token; open the whole URL that flowtree printed');
  }
  return path;
}

export async function readPageRequest(request: IncomingMessage): Promise<PageRequest> {
  // Node reads no more than the stated length, so that is the only one to bound.
  const length = request.headers['content-length'];
  if (length === undefined) throw new Refusal(411, 'the request must state its length');
  if (Number(length) > MAX_BODY_BYTES) {
    throw new Refusal(413, `the request is over ${MAX_BODY_BYTES / 1024} KiB; put so long a filter in a scenario`);
  }
  const chunks: Buffer[] = await request.toArray();
  try {
    return pageRequest.parse(JSON.parse(Buffer.concat(chunks).toString()));
  } catch {
    throw new Refusal(400, 'this is not a request that the live page makes');
  }
}

/** Digests have one length, which a constant-time comparison needs. */
function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
