import { parseYaml } from '../../input/parse-yaml.ts';
import type { ProblemList } from '../../input/problem-list.ts';
import { asScalar, getField, getScalar, listEntries, listItems, type Text, type Value } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import { formatIpv4, parseIpv4 } from '../../packet/address.ts';
import type { Draft, Written } from '../draft.ts';
import { nameHostDevice } from '../host-ports.ts';
import { Importing, sortByName } from './importing.ts';
import { draftMininet, type Options } from './mininet-network.ts';

/** Read elsewhere, or with no effect of their own. */
const BOOKKEEPING = ['hostname', 'nodeNum', 'num', 'sched', 'controllers', 'switchType', 'nodeType'];

/** A .mn file is JSON, which the YAML reader takes with its places. */
export function importMiniedit(source: Text, problems: ProblemList): Draft {
  const root = parseYaml(source, problems);
  const importing = new Importing(source.place, problems);
  const list = (key: string) => {
    const value = getField(root, key);
    return value?.kind === 'list' ? value.items : problems.stop(root.place, `a MiniEdit file has a list of "${key}"`);
  };
  const need = (item: Value, key: string) =>
    getScalar(item, key) ?? problems.stop(item.place, `this has no "${key}"; save the file from MiniEdit again`);
  const readNode = (item: Value, letter: string) => {
    const opts = getField(item, 'opts');
    const name = getScalar(opts, 'hostname') ?? { text: `${letter}${need(item, 'number').text}`, place: item.place };
    const number = getScalar(opts, 'nodeNum') ?? getScalar(item, 'number');
    return { name, number, type: getScalar(opts, 'switchType'), options: readOptions(opts) };
  };
  const hosts = sortByName(list('hosts').map((item) => readNode(item, 'h')));
  const boxes = sortByName(list('switches').map((item) => readNode(item, 's')));
  // MiniEdit saves its routers among the switches.
  const routers = boxes
    .filter(({ type }) => type?.text === 'legacyRouter')
    .map((node) => ({ ...node, forwarding: true }));
  const switches = boxes
    .filter(({ type }) => type?.text !== 'legacyRouter')
    .map((node) => ({ ...node, standalone: node.type?.text === 'legacySwitch' }));
  const ipBase = getScalar(getField(root, 'application'), 'ipBase') ?? { text: '10.0.0.0/8', place: root.place };
  for (const { options, number } of hosts) {
    if (number && !options.has('ip')) options.set('ip', addToBase(ipBase, number, problems));
    const gateway = options.get('defaultRoute');
    if (gateway) options.set('defaultRoute', { ...gateway, text: `via ${gateway.text}` });
  }
  for (const { name, options } of routers.filter(({ options }) => !options.has('ip'))) {
    options.set('ip', { text: '0.0.0.0', place: name.place });
    const fix = `add them in an "exec" step, as in "ip address add 10.0.1.254/24 dev ${nameHostDevice(name.text, 0)}"`;
    problems.warn(name.place, `MiniEdit saves no addresses for the router ${quote(name.text)}; ${fix}`);
  }
  for (const { type } of switches) {
    if (type && !['default', 'ovs', 'legacySwitch'].includes(type.text)) {
      importing.leaveOut(type.place, `the switch type ${quote(type.text)}`);
    }
  }
  for (const item of listItems(getField(root, 'controllers'))) {
    importing.leaveOut(
      item.place,
      `the controller ${quote(getScalar(getField(item, 'opts'), 'hostname')?.text ?? 'c0')}`,
    );
  }
  const links = list('links').map((item) => {
    const readEnd = ({ text, place }: Written) => ({ node: text, place });
    const options = readOptions(getField(item, 'opts'));
    return { a: readEnd(need(item, 'src')), b: readEnd(need(item, 'dest')), place: item.place, options };
  });
  return draftMininet({ hosts: [...hosts, ...routers], switches, links }, importing);
}

/** MiniEdit saves an unset option as empty text, an empty list or, for NetFlow and sFlow, "0". */
function readOptions(opts: Value | undefined): Options {
  const options: Options = new Map();
  for (const { key, value } of listEntries(opts)) {
    const text = asScalar(value)?.text ?? (listItems(value).length > 0 ? '…' : '');
    const isOff = text === '' || (text === '0' && ['netflow', 'sflow'].includes(key.text));
    if (!isOff && !BOOKKEEPING.includes(key.text)) options.set(key.text, { text, place: value.place });
  }
  return options;
}

/** MiniEdit passes the address on without the base's prefix, so Mininet gives it /8. */
function addToBase(base: Written, number: Written, problems: ProblemList): Written {
  const [address = '', prefix = '8'] = base.text.split('/');
  const network = parseIpv4(address);
  if (network === undefined || !/^([12]?\d|3[0-2])$/.test(prefix)) {
    return problems.stop(base.place, `${quote(base.text)} is not an IP base; write one like 10.0.0.0/8`);
  }
  const size = 2 ** (32 - Number(prefix));
  if (!/^\d+$/.test(number.text) || Number(number.text) >= size) {
    return problems.stop(number.place, `${base.text} has no address number ${quote(number.text)}; give the host an IP`);
  }
  return { text: formatIpv4(network - (network % BigInt(size)) + BigInt(number.text)), place: number.place };
}
