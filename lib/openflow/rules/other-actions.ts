import { suggest } from '../../input/suggest.ts';
import { preferNeed, readSource, readTarget, requireNeed, type Scope } from './action-scope.ts';
import { findSliceField } from './fields.ts';
import type { Need } from './prerequisites.ts';
import { readDumpedCt } from './read-ct.ts';
import { readMeter, readPort, readTable } from './references.ts';
import type { ActionReader } from './rewrite-actions.ts';
import { readSubfield, refuseField } from './slices.ts';
import { readInteger } from './values.ts';
import { quoteSpan, refuse, refuseValue, type Span, splitAt, splitWords, type Word } from './words.ts';

type Check = (word: Word, scope: Scope) => unknown;

/** For arguments whose grammar is left to Open vSwitch. */
const anything: Check = () => undefined;
const table: Check = ({ value }) => readTable(value);
const timeouts = { idle_timeout: integer(16), hard_timeout: integer(16) };

const CT = options({
  commit: refuseValue,
  force: refuseValue,
  table,
  zone: (word, scope) => (/^\d/.test(word.value.text) ? integer(16)(word, scope) : readSource(word.value, scope)),
  alg: shaped(/^t?ftp$/, 'alg=ftp'),
  nat: anything,
  exec: anything,
});

/** Only dumps are modelled, so a scenario's own `ct` is just checked. */
const checkCt = stateful(CT, ({ key }, scope) => requireNeed(key, 'ip', scope));

const LEARN: Record<string, Check> = {
  ...timeouts,
  table,
  priority: integer(16),
  cookie: integer(64),
  limit: integer(32),
  fin_idle_timeout: integer(16),
  fin_hard_timeout: integer(16),
  send_flow_rem: refuseValue,
  delete_learned: refuseValue,
  result_dst: ({ value }) => readSubfield(value),
  load: shaped(/^.+->.+$/, 'load:NXM_OF_IN_PORT[]->NXM_NX_REG0[0..15]'),
  output: ({ value }, scope) => readSource(value, scope),
};

export const checkControllerOptions = options({
  max_len: integer(16),
  id: integer(16),
  meter_id: integer(32),
  reason: shaped(/^(action|no_match|invalid_ttl|action_set|group|packet_out)$/i, 'reason=no_match'),
  userdata: shaped(/^([\da-f]{2}\.?)*$/i, 'userdata=01.02'),
  pause: refuseValue,
});

/** The actions that leave a packet's path alone, and those outside the model. */
export const OTHER_READERS: Record<string, ActionReader> = {
  note: noEffect(shaped(/^([\da-f]{2}\.?)*$/i, 'note:01.02')),
  set_queue: noEffect(integer(32)),
  pop_queue: noEffect(refuseValue),
  sample: noEffect(shaped(/(^|,)probability=[1-9]/, 'sample(probability=100,collector_set_id=1)')),
  exit: stateless(refuseValue),
  set_tunnel: stateless(integer(64)),
  set_tunnel64: stateless(integer(64)),
  push: stateless(({ value }, scope) => readSource(value, scope)),
  pop: stateless(({ value }, scope) => readTarget(value, scope)),
  push_mpls: stateless(shaped(/^(0x884[78]|3488[78])$/, 'push_mpls:0x8847'), changeType),
  pop_mpls: stateless(prefer('mpls'), changeType),
  set_mpls_label: stateless(integer(20), prefer('mpls')),
  set_mpls_tc: stateless(integer(3), prefer('mpls')),
  set_mpls_ttl: stateless(integer(8), prefer('mpls')),
  dec_mpls_ttl: stateless(refuseValue, prefer('mpls')),
  dec_nsh_ttl: stateless(refuseValue, prefer('nsh')),
  encap: stateless(shaped(/^(ethernet|nsh|mpls|mpls_mc)\b/, 'encap(ethernet)'), encapsulate),
  decap: stateless(({ key }, { state }) => (state.needsModern ??= key)),
  conjunction: stateless(checkConjunction),
  multipath: stateless(shaped(/^(\w+, ?){5}\S+$/, 'multipath(symmetric_l4,0,hrw,2,0,NXM_NX_REG0[])')),
  bundle: stateless(checkBundle),
  bundle_load: stateless(checkBundle),
  ct_clear: stateless(refuseValue),
  ct: (word, scope) => (scope.state.context.dumped ? readDumpedCt(word) : checkCt(word, scope)),
  learn: stateful(checkLearn),
  meter: ({ key, value }, { state }) => {
    state.needsModern ??= key;
    return [{ kind: 'meter', id: readMeter(value, state) }];
  },
  fin_timeout: stateful(options(timeouts), prefer('tcp')),
};

function noEffect(check: Check): ActionReader {
  return (word, scope) => {
    check(word, scope);
    return [{ kind: 'no-effect', name: word.key.text.toLowerCase() }];
  };
}

function stateless(...checks: Check[]): ActionReader {
  return outsideModel(false, checks);
}

function stateful(...checks: Check[]): ActionReader {
  return outsideModel(true, checks);
}

function outsideModel(isStateful: boolean, checks: Check[]): ActionReader {
  return (word, scope) => {
    if (!scope.state.context.dumped) for (const check of checks) check(word, scope);
    return [{ kind: 'unknown', name: word.key.text.toLowerCase(), stateful: isStateful }];
  };
}

function integer(bits: number): Check {
  return ({ key, value }) => readInteger(value, key.text, bits);
}

function prefer(need: Need): Check {
  return (word, scope) => preferNeed(word, need, scope);
}

function shaped(shape: RegExp, example: string): Check {
  return ({ key, value }) =>
    shape.test(value.text) || refuse(value, `${key.text} cannot take ${quoteSpan(value)}; write it as in ${example}`);
}

function options(known: Record<string, Check>): Check {
  return (outer, scope) => {
    for (const word of splitWords(outer.value)) {
      const { key } = word;
      if (!Object.hasOwn(known, key.text)) {
        const fix = suggest(key.text, Object.keys(known)) || `; use ${Object.keys(known).join(', ')}`;
        refuse(key, `${outer.key.text} has no option ${quoteSpan(key)}${fix}`);
      }
      known[key.text]?.(word, scope);
    }
  };
}

function changeType({ key, value }: Word, { packet }: Scope): void {
  packet.ethType = Number(readInteger(value, key.text, 16));
  if (key.text.toLowerCase() === 'push_mpls') packet.ipProto = undefined;
}

function encapsulate({ key, value }: Word, { packet, state }: Scope): void {
  state.needsModern ??= key;
  if (!value.text.startsWith('ethernet')) packet.ethType = value.text.startsWith('nsh') ? 0x894f : 0x8847;
}

function checkConjunction({ value }: Word): void {
  const [, id, clause, count] = (/^(\d+), ?(\d+)\/(\d+)$/.exec(value.text) ?? []).map(Number);
  if (id !== undefined && id < 2 ** 32 && clause && count && count >= 2 && count <= 64 && clause <= count) return;
  refuse(value, 'write conjunction(ID,K/N), for clause K of N, with N from 2 to 64');
}

function checkBundle(word: Word, scope: Scope): void {
  shaped(/^\w+, ?\d+, ?(active_backup|hrw), ?ofport,.*(members|slaves):/, 'bundle(eth_src,0,hrw,ofport,members:1,2)')(
    word,
    scope,
  );
  const [, members] = splitAt(word.value, 's:');
  for (const { whole } of members ? splitWords(members) : []) readPort(whole, scope.state, ['local']);
}

function checkLearn({ value }: Word, scope: Scope): void {
  for (const word of splitWords(value)) {
    if (Object.hasOwn(LEARN, word.key.text)) LEARN[word.key.text]?.(word, scope);
    else checkLearntField(word.key);
  }
}

function checkLearntField(key: Span): void {
  const [name] = splitAt(key, '[');
  if (!findSliceField(name.text)) refuseField(name, Object.keys(LEARN));
  if (name !== key) readSubfield(key);
}
