import { readCommand } from '../../input/command.ts';
import { readTimeoutMs } from '../../input/duration.ts';
import type { ProblemList } from '../../input/problem-list.ts';
import { getField, getScalar, listScalars, type Value } from '../../input/value.ts';
import { listWords, quote } from '../../input/wording.ts';
import type { Context } from '../../steps/context.ts';
import { CONTAINER_SETTINGS } from '../container/keys.ts';
import { readOptions, readSource } from '../container/read-container.ts';
import type { AddressController, ControllerSettings, ControllerSpec, ImageController } from './controller.ts';
import { FAUCET_WITHIN_MS, readFaucet } from './faucet.ts';
import { CONTROLLER_KINDS, type ControllerKind } from './keys.ts';
import { ONOS_WITHIN_MS, readOnos } from './onos/read-onos.ts';
import { readApp } from './read-app.ts';
import { readRyu } from './read-ryu.ts';

const DEFAULT_WITHIN_MS = 30_000;
const DEFAULT_ANSWER_TIMEOUT_MS = 3000;
const DEFAULT_PORT = 6653;
const ADDRESS = /^(?:(\w[\w.-]*)|\[([\da-f.]*:[\da-f:.]*(?:%[\w.-]+)?)\])(?::(\d+))?$/i;

type Unsettled<T> = T extends unknown ? Omit<T, keyof ControllerSettings> : never;
type KindReader = (controller: Value, context: Context) => Unsettled<ControllerSpec> | undefined;

const KIND_READERS: Record<ControllerKind, KindReader> = {
  app: readApp,
  command: (controller, { problems }) => ({
    kind: 'command',
    command: readCommand(getField(controller, 'command'), problems),
  }),
  address: readAddress,
  faucet: readFaucet,
  image: readImageController,
  build: readImageController,
  onos: readOnos,
  ryu: readRyu,
};

export function readController(controller: Value | undefined, context: Context): ControllerSpec | undefined {
  if (controller?.kind !== 'map') return undefined;
  const { problems } = context;
  const settings = readSettings(controller, problems);
  // The entries' names are used instead of the keys as written, since a misspelt key is stored under the right name.
  const keys = [...controller.entries].map(([text, { key }]) => ({ text, place: key.place }));
  const isContainer = keys.some(({ text }) => text === 'image' || text === 'build');
  const [kind, ...others] = keys.filter(
    ({ text }) => Object.hasOwn(KIND_READERS, text) && !(isContainer && text === 'command'),
  );
  if (!kind) {
    return problems.add(controller.place, `"controller" needs one of ${listWords(CONTROLLER_KINDS.map(quote), 'or')}`);
  }
  for (const { text, place } of others) {
    problems.add(place, `a controller cannot have both "${kind.text}" and "${text}"; keep one`);
  }
  const options = keys.find(({ text }) => text === 'options');
  if (options && !getField(controller, 'app')) {
    problems.add(options.place, `"options" are for an "app", not for "${kind.text}"; remove them`);
  }
  for (const { text, place } of keys) {
    if ((text === 'packages' || text === 'flags') && !getField(controller, 'ryu')) {
      problems.add(place, `"${text}" are for "ryu", not for "${kind.text}"; remove them`);
    }
    if (isContainer || !Object.hasOwn(CONTAINER_SETTINGS, text)) continue;
    problems.add(place, `"${text}" is for an "image" or a "build", not for "${kind.text}"; remove it`);
  }
  const spec = KIND_READERS[kind.text as ControllerKind](controller, context);
  return spec && { ...spec, ...settings };
}

function readSettings(controller: Value, problems: ProblemList): ControllerSettings {
  const ready = getField(controller, 'ready');
  const log = getScalar(ready, 'log');
  const command = getField(ready, 'command');
  const otherMs = getField(controller, 'faucet') ? FAUCET_WITHIN_MS : DEFAULT_WITHIN_MS;
  const usualMs = getField(controller, 'onos') ? ONOS_WITHIN_MS : otherMs;
  const allowed = getField(controller, 'allow-errors');
  return {
    ready: {
      ...(log && { log: log.text }),
      ...(command && { command: readCommand(command, problems) }),
      withinMs: readTimeoutMs(ready, 'within', problems) ?? usualMs,
    },
    answerTimeoutMs: readTimeoutMs(controller, 'answer-timeout', problems) ?? DEFAULT_ANSWER_TIMEOUT_MS,
    ...(getScalar(controller, 'one-by-one')?.value === true && { isOneByOne: true }),
    allowErrors: allowed?.kind === 'scalar' ? allowed.value === true : allowed ? listNames(allowed) : false,
  };
}

function listNames(list: Value): string[] {
  return listScalars(list).map(({ text }) => text);
}

function readImageController(controller: Value, context: Context): ImageController | undefined {
  const source = readSource(controller, context);
  const options = readOptions(controller, context);
  return source && { kind: 'image', container: { source, env: {}, volumes: [], ...options } };
}

function readAddress(controller: Value, { problems }: Context): AddressController | undefined {
  const log = getScalar(getField(controller, 'ready'), 'log');
  if (log) problems.add(log.place, 'the output of a controller at an "address" cannot be read; use "command" here');
  const address = getScalar(controller, 'address');
  if (!address) return undefined;
  const [, name, ipv6, digits] = ADDRESS.exec(address.text) ?? [];
  const host = name ?? ipv6;
  if (host === undefined || /^\d+$/.test(host)) {
    const fix = 'write HOST:PORT, as in 127.0.0.1:6653 or "[::1]:6653"';
    return problems.add(address.place, `${quote(address.text)} is not an address; ${fix}`);
  }
  const port = Number(digits ?? DEFAULT_PORT);
  if (port >= 1 && port <= 0xffff) return { kind: 'address', host, port };
  return problems.add(address.place, `the port of ${quote(address.text)} must be from 1 to 65535`);
}
