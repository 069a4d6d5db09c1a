import { suggest } from '../input/suggest.ts';
import { OpenFlowError } from './openflow-error.ts';
import { alignTo8 } from './wire.ts';

/** Joins unsigned big-endian numbers, each given with its width in bytes. */
export function pack(...numbers: [bytes: number, value: number | bigint][]): Buffer {
  const hex = numbers.map(([bytes, value]) => value.toString(16).padStart(2 * bytes, '0'));
  return Buffer.from(hex.join(''), 'hex');
}

export function padTo8(bytes: Buffer): Buffer {
  return Buffer.concat([bytes], alignTo8(bytes.length));
}

// Apps are run with no type check, so what they pass is checked here.

export function checkInteger(name: string, value: unknown, max: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= max) return value;
  throw refuse(name, `a whole number from 0 to ${max}`, value);
}

export function checkKeys(name: string, value: unknown, known: readonly string[]): void {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw refuse(name, 'an object', value);
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  const fix = suggest(unknown, known) || `; use ${known.join(', ')}`;
  throw new OpenFlowError(`unknown key ${JSON.stringify(unknown)} in ${name}${fix}`);
}

export function refuse(name: string, wanted: string, value: unknown): OpenFlowError {
  const shown = typeof value === 'bigint' ? `${value}n` : JSON.stringify(value);
  return new OpenFlowError(`${name} must be ${wanted}, not ${shown}`);
}
