import type { ProblemList } from './problem-list.ts';
import { listEntries, type Scalar, type Value } from './value.ts';

type NumberReader = (scalar: Scalar, problems: ProblemList) => unknown;

/** A value as plain data for someone else's code: an app, a Mininet file or ONOS. */
export function toPlainData(value: Value, problems: ProblemList, readNumber: NumberReader = readExactNumber): unknown {
  if (value.kind === 'scalar') return typeof value.value === 'number' ? readNumber(value, problems) : value.value;
  if (value.kind === 'list') return value.items.map((item) => toPlainData(item, problems, readNumber));
  return toPlainMap(value, problems, readNumber);
}

export function toPlainMap(
  map: Value | undefined,
  problems: ProblemList,
  readNumber?: NumberReader,
): Record<string, unknown> {
  return Object.fromEntries(
    listEntries(map).map(({ key, value }) => [key.text, toPlainData(value, problems, readNumber)]),
  );
}

/** Sixteen digits could be either base. They are decimal only when written as an ordinary number. */
export function isHexDpid({ text, isPlain }: { text: string; isPlain?: boolean }): boolean {
  return /^[\da-f]{16}$/i.test(text) && !(isPlain && /^[1-9]\d*$/.test(text));
}

/** YAML's parser rounds long integers and knows no dpids, so both are read again from their text. */
export function readExactNumber(scalar: Scalar, problems: ProblemList): number | bigint | undefined {
  const { text, place } = scalar;
  if (isHexDpid(scalar)) return narrow(BigInt(`0x${text}`));
  const value = Number(scalar.value);
  const isOutOfRange = value === 0 ? /^[^e]*[1-9]/i.test(text) : !Number.isFinite(value) && /\d/.test(text);
  if (isOutOfRange) {
    const size = value === 0 ? 'small' : 'large';
    return problems.add(place, `this number is too ${size} to pass on unchanged; if it is text, put it in quotes`);
  }
  if (/^([-+]?\d+|0x[\da-f]+|0o[0-7]+)$/i.test(text)) return narrow(BigInt(text));
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER && listDigits(text) !== listDigits(String(value))) {
    problems.warn(place, `this number is rounded to ${value}; to keep every digit, write it with no point or exponent`);
  }
  return value;
}

/** The digits before any exponent, without the zeros at either end. */
function listDigits(text: string): string {
  return /[1-9](\d*[1-9])?/.exec(text.replace(/e.*|\D/gi, ''))?.[0] ?? '';
}

/** Converts to a `number` if that can both hold and print every digit. */
function narrow(integer: bigint): number | bigint {
  const number = Number(integer);
  return BigInt(number) === integer && String(number) === String(integer) ? number : integer;
}

/**
 * JSON with every digit of a `bigint`, which `JSON.stringify` refuses. Infinity and NaN are spelled as Python reads them,
 * where `JSON.stringify` would write null.
 */
export function writeExactJson(data: unknown): string {
  if (typeof data === 'bigint' || typeof data === 'number') return String(data);
  if (Array.isArray(data)) return `[${data.map(writeExactJson).join(',')}]`;
  if (typeof data !== 'object' || data === null) return JSON.stringify(data) ?? 'null';
  const entries = Object.entries(data).filter(([, value]) => value !== undefined);
  return `{${entries.map(([key, value]) => `${JSON.stringify(key)}:${writeExactJson(value)}`).join(',')}}`;
}
