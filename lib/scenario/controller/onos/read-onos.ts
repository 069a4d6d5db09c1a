import type { ProblemList } from '../../../input/problem-list.ts';
import {
  asScalar,
  getField,
  getScalar,
  listEntries,
  listItems,
  listScalars,
  type Value,
} from '../../../input/value.ts';
import { quote } from '../../../input/wording.ts';
import type { Context } from '../../../steps/context.ts';
import type { ContainerSpec } from '../../container/container.ts';
import { readImage as readImageName } from '../../container/read-container.ts';
import { nameDevice, type OnosIntent, readIntent } from './intents.ts';
import { ONOS_NAME } from './keys.ts';

export interface OnosController {
  kind: 'onos';
  at: { container: ContainerSpec } | { host: string; restPort: number; openflowPort: number };
  user?: Credential;
  password?: Credential;
  /** As written, after `openflow`. */
  apps: string[];
  /** Properties, by component. */
  config: Map<string, Record<string, string>>;
  intents: OnosIntent[];
  /** ONOS's device ids, by switch name. */
  devices: Map<string, string>;
}

/** A literal is wrapped in a function, so that printing a scenario cannot reveal it. */
export type Credential = { reveal(): string } | { env: string };

/** ONOS's own Helm chart allows it this long to boot. */
export const ONOS_WITHIN_MS = 180_000;
const DEFAULT_IMAGE = 'onosproject/onos:2.7.0';
const HOST = /^(?:(?!\d+$)(\w[\w.-]*)|\[([\da-f.]*:[\da-f:.]*)\])$/i;

export function readOnos(controller: Value, context: Context): OnosController | undefined {
  const onos = getField(controller, 'onos');
  if (onos?.kind !== 'map') return undefined;
  const { problems, network } = context;
  const apps = [...new Set(['openflow', ...listScalars(getField(onos, 'apps')).map(({ text }) => text)])];
  const at = getField(onos, 'address') ? readAddress(onos, problems) : readImage(onos, apps, problems);
  const log = getField(onos, 'address') && getScalar(getField(controller, 'ready'), 'log');
  if (log) problems.add(log.place, 'the output of ONOS at an "address" cannot be read; use "command" here');
  const settings = {
    user: readCredential(getField(onos, 'user')),
    password: readCredential(getField(onos, 'password')),
    config: readConfig(getField(onos, 'config'), problems),
    intents: listItems(getField(onos, 'intents')).flatMap((item) => readIntent(item, context) ?? []),
    devices: new Map(network.dataPlane.switches.map((found) => [found.name, nameDevice(found)])),
  };
  return at && { kind: 'onos', at, apps, ...settings };
}

function readImage(onos: Value, apps: string[], problems: ProblemList): OnosController['at'] {
  for (const key of ['rest-port', 'openflow-port']) {
    const port = getScalar(onos, key);
    if (port) problems.add(port.place, `"${key}" is for a running ONOS; add its "address", or remove the port`);
  }
  const source = readImageName(getScalar(onos, 'image'), { problems }) ?? { image: DEFAULT_IMAGE };
  return { container: { source, env: { ONOS_APPS: apps.join() }, volumes: [] } };
}

function readAddress(onos: Value, problems: ProblemList): OnosController['at'] | undefined {
  const image = getScalar(onos, 'image');
  if (image) problems.add(image.place, 'ONOS cannot have both "address" and "image"; keep one');
  const address = getScalar(onos, 'address');
  if (!address) return undefined;
  const [, name, ipv6] = HOST.exec(address.text) ?? [];
  const host = name ?? ipv6;
  // The message does not repeat the address, since a URL can hold a password.
  const fix = 'write a host alone, as in 127.0.0.1 or "[::1]", and use "rest-port", "openflow-port" and "user"';
  if (host === undefined) return problems.add(address.place, `this is not the address of an ONOS; ${fix}`);
  const readPort = (key: string, usual: number) => Number(getScalar(onos, key)?.value ?? usual);
  return { host, restPort: readPort('rest-port', 8181), openflowPort: readPort('openflow-port', 6653) };
}

function readCredential(value: Value | undefined): Credential | undefined {
  const env = getScalar(value, 'env');
  const literal = asScalar(value);
  return env ? { env: env.text } : literal && { reveal: () => literal.text };
}

function readConfig(config: Value | undefined, problems: ProblemList): OnosController['config'] {
  const components: OnosController['config'] = new Map();
  for (const { key, value } of listEntries(config)) {
    const fix = 'write its class, as in org.onosproject.fwd.ReactiveForwarding';
    if (!ONOS_NAME.test(key.text)) problems.add(key.place, `${quote(key.text)} is not a component's name; ${fix}`);
    const properties = listEntries(value).map((entry) => [entry.key.text, asScalar(entry.value)?.text ?? '']);
    components.set(key.text, Object.fromEntries(properties));
  }
  return components;
}
