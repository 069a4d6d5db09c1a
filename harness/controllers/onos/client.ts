import { type IncomingMessage, request } from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { z } from 'zod';
import { writeExactJson } from '../../../lib/input/plain-data.ts';
import { quote } from '../../../lib/input/wording.ts';
import type { Credential, OnosController } from '../../../lib/scenario/controller/onos/read-onos.ts';
import { LabError, messageOf } from '../../sandbox/lab-error.ts';
import { pollUntil } from '../../sandbox/wait.ts';

/** Marks the flows and intents as ours. ONOS never frees such an id, so every run uses the same. */
export const APP_ID = 'org.flowtree';

export type RestAddress = { host: string; port: number } | { socketPath: string };
export type Login = { user: string; password: string };

/** A call that failed. `status` is 0 when there was no answer. */
export class RestError extends LabError {
  readonly status: number;

  constructor(message: string, status: number) {
    super(message);
    this.status = status;
  }
}

export function readLogin({ user, password }: Pick<OnosController, 'user' | 'password'>): Login {
  return {
    user: reveal('user', user) ?? (process.env.ONOS_USER || 'onos'),
    password: reveal('password', password) ?? (process.env.ONOS_PASSWORD || 'rocks'),
  };
}

/** ONOS's REST API. `timeoutMs` bounds each call and each wait. */
export class Client {
  readonly timeoutMs: number;
  readonly #address: RestAddress;
  readonly #signal: AbortSignal;
  readonly #password: string;
  readonly #token: string;

  constructor(address: RestAddress, { user, password }: Login, timeoutMs: number, signal: AbortSignal) {
    this.timeoutMs = timeoutMs;
    this.#address = address;
    this.#signal = signal;
    this.#password = password;
    this.#token = Buffer.from(`${user}:${password}`).toString('base64');
  }

  /** Throws a `RestError` unless it succeeded, with an answer of this shape. */
  async call<T = unknown>(method: string, path: string, body?: unknown, shape?: z.ZodType<T>): Promise<T> {
    const what = `${method} /onos/v1${path}`;
    const { status, text } = await this.#send(method, path, body).catch((error) => {
      this.#signal.throwIfAborted();
      throw new RestError(`ONOS did not answer ${what} (${messageOf(error) || error.code})`, 0);
    });
    if (status === 401 || status === 403) {
      const fix = 'set ONOS_USER and ONOS_PASSWORD, or "user" and "password" under "onos"';
      throw new LabError(`ONOS refused the user or the password (${status}); ${fix}`);
    }
    const json = parseJson(text);
    // 207 is how ONOS says that a setting was refused.
    if (status >= 300 || status === 207) {
      throw new RestError(`ONOS answered ${what} with ${status}${this.#explain(json)}`, status);
    }
    const parsed = (shape ?? z.custom<T>(() => true)).safeParse(json);
    if (parsed.success) return parsed.data;
    throw new RestError(`the answer to ${what} is not ONOS's; check the address and "rest-port"`, status);
  }

  get<T>(path: string, shape: z.ZodType<T>): Promise<T> {
    return this.call('GET', path, undefined, shape);
  }

  /** As `get`, where 404 means that there is none. */
  find<T>(path: string, shape: z.ZodType<T>): Promise<T | undefined> {
    return this.get(path, shape).catch((error) => {
      if (error instanceof RestError && error.status === 404) return undefined;
      throw error;
    });
  }

  /** Polls until `findLack` names nothing. An ONOS that is booting, or reloading for an app, fails calls for a while. */
  async waitUntil(findLack: () => Promise<string | undefined>, timeoutMs = this.timeoutMs): Promise<void> {
    let lack: string | undefined;
    const holds = async () => {
      lack = await findLack().catch((error) => {
        if (error instanceof RestError && ([0, 404].includes(error.status) || error.status >= 500))
          return error.message;
        throw error;
      });
      return lack === undefined;
    };
    if (await pollUntil(holds, { timeoutMs, signal: this.#signal })) return;
    throw new LabError(`${lack}; gave up after ${timeoutMs / 1000} s`);
  }

  async #send(method: string, path: string, body: unknown): Promise<{ status: number; text: string }> {
    const payload = body === undefined ? '' : writeExactJson(body);
    const headers = {
      authorization: `Basic ${this.#token}`,
      accept: 'application/json',
      'content-length': Buffer.byteLength(payload),
      ...(method !== 'GET' && { 'content-type': 'application/json' }),
    };
    const options = { ...this.#address, method, path: `/onos/v1${path}`, headers, agent: false, signal: this.#signal };
    let timer: NodeJS.Timeout | undefined;
    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        const outgoing = request(options, resolve).on('error', reject).end(payload);
        timer = setTimeout(() => outgoing.destroy(new Error('timed out')), this.timeoutMs);
      });
      return { status: response.statusCode ?? 0, text: await readText(response) };
    } finally {
      clearTimeout(timer);
    }
  }

  /** A server or a proxy may repeat the request in its complaint. */
  #explain(json: unknown): string {
    const { data } = z.object({ message: z.union([z.string(), z.array(z.string())]) }).safeParse(json);
    if (!data) return '';
    const message = [data.message].flat().join('; ').replaceAll(this.#token, '***');
    return `: ${quote(this.#password ? message.replaceAll(this.#password, '***') : message)}`;
  }
}

function reveal(key: string, credential: Credential | undefined): string | undefined {
  if (!credential || 'reveal' in credential) return credential?.reveal();
  const value = process.env[credential.env];
  if (value) return value;
  throw new LabError(`the variable ${quote(credential.env)}, which is to hold ONOS's ${key}, is not set; export it`);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
