import { findField, findSliceField } from './fields.ts';
import type { Action, CtAction } from './rule.ts';
import { readSubfield, toSlice } from './slices.ts';
import { readValue } from './values.ts';
import { type Span, splitAt, splitWords, type Word } from './words.ts';

const ONE_IPV4_ADDRESS = /^(src|dst)=(\d+\.\d+\.\d+\.\d+)(?::(\d+))?(?:,persistent)?$/;

/** Reads a `ct` action in the words of a switch's dump. Any option that the model lacks makes it an unknown action. */
export function readDumpedCt({ value: options }: Word): Action[] {
  const action: CtAction = { kind: 'ct', commit: false, zone: 0, writes: [] };
  const unread = splitWords(options).find((word) => !readOption(word, action));
  return [unread ? { kind: 'unknown', name: `ct with ${unread.whole.text}`, stateful: true } : action];
}

function readOption({ key, value }: Word, action: CtAction): boolean {
  if (key.text === 'commit') action.commit = true;
  else if (key.text === 'table') action.table = Number(value.text);
  else if (key.text === 'zone') {
    const zone = /^\d/.test(value.text) ? Number(value.text) : toSlice(readSubfield(value));
    if (zone === undefined) return false;
    action.zone = zone;
  } else if (key.text === 'exec') return splitWords(value).every((word) => readWrite(word, action));
  else if (key.text === 'nat') {
    action.mayTranslate = true;
    return value.text === '' || readNat(value, action);
  }
  // "force" acts only on a connection that exists already.
  else return key.text === 'force';
  return true;
}

function readNat({ text }: Span, action: CtAction): boolean {
  const [, end, address = '', port] = ONE_IPV4_ADDRESS.exec(text) ?? [];
  if (end !== 'src' && end !== 'dst') return false;
  const ip = address.split('.').reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  action.nat = { end, ip, ...(port && { port: BigInt(port) }) };
  // The address 0.0.0.0 asks for a new port only when two connections collide.
  return ip !== 0n;
}

function readWrite({ key, value }: Word, { writes }: CtAction): boolean {
  const [source, target] = splitAt(value, '->');
  if (!target) return false;
  const spec = key.text === 'set_field' ? findField(target.text) : findSliceField(splitAt(target, '[')[0].text);
  const field = spec?.parts[0]?.field;
  if (!spec || (field !== 'ctMark' && field !== 'ctLabel')) return false;
  if (key.text === 'set_field') writes.push({ field, ...readValue(source, spec, target.text) });
  else if (key.text === 'load') {
    const { offset, bits } = readSubfield(target);
    const mask = ((1n << BigInt(bits)) - 1n) << BigInt(offset);
    writes.push({ field, value: BigInt(source.text) << BigInt(offset), mask });
  } else return false;
  return true;
}
