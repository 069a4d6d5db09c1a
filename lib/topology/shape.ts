import type { ProblemList } from '../input/problem-list.ts';
import { quote } from '../input/wording.ts';
import type { LinkShape } from './data-plane.ts';
import type { Written } from './draft.ts';

interface Quantity {
  field: keyof LinkShape;
  units: Map<string, number>;
  min: number;
  max: number;
  expected: string;
}

const units = (factors: Record<string, number>) => new Map(Object.entries(factors));

/** In milliseconds. These are the units of tc's netem. */
const TIME_UNITS = Object.fromEntries(
  Object.entries({ n: 1e-6, u: 1e-3, m: 1, '': 1000 }).flatMap(([prefix, ms]) =>
    ['s', 'sec', 'secs'].map((word) => [prefix + word, ms]),
  ),
);

const RATE_PREFIXES = { '': 1, k: 1e3, m: 1e6, g: 1e9, t: 1e12, ki: 2 ** 10, mi: 2 ** 20, gi: 2 ** 30, ti: 2 ** 40 };
/** tc takes a percentage of the speed that the device reports, and a veth reports this. */
const VETH_MBPS = 10_000;

/** In Mbit/s. */
const RATE_UNITS = {
  ...Object.fromEntries(
    Object.entries(RATE_PREFIXES).flatMap(([prefix, factor]) => [
      [`${prefix}bit`, factor / 1e6],
      [`${prefix}bps`, (8 * factor) / 1e6],
    ]),
  ),
  '%': VETH_MBPS / 100,
  // These differ from tc on purpose: a bare number is Mininet's `bw`, and engineers write Mbps for bits.
  ...{ '': 1, kbps: 0.001, mbps: 1, gbps: 1000 },
};

/** Rates that may well have been meant another way, with how each is read. */
const DOUBTFUL_RATES: [RegExp, string][] = [
  [/^[kKmMgG]Bps$/, 'bits, though tc would read bytes'],
  [/^t?bps$/i, 'bytes, as tc reads it'],
  [/^%$/, "a share of a veth's 10Gbit, as tc reads it"],
];

const AMOUNT_AND_UNIT = /^\+?((?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?) ?([a-z%]*)$/i;

const QUANTITIES = {
  delay: {
    field: 'delayMs',
    units: units(TIME_UNITS),
    min: 0,
    max: 10_000,
    expected: 'a time from 0ms to 10s, such as 10ms',
  },
  loss: {
    field: 'lossPercent',
    units: units({ '': 1, '%': 1 }),
    min: 0,
    max: 100,
    expected: 'a share from 0% to 100%, such as 5%',
  },
  bandwidth: {
    field: 'bandwidthMbps',
    units: units(RATE_UNITS),
    min: 0.001,
    max: 100_000,
    expected: 'a rate from 1kbit to 100Gbit, such as 10Mbit',
  },
} satisfies Record<string, Quantity>;

type ShapeKey = keyof typeof QUANTITIES;

export const SHAPE_KEYS = Object.keys(QUANTITIES) as ShapeKey[];

/** Zeros are kept, so that a link can undo a default. */
export function readShape(find: (key: ShapeKey) => Written | undefined, problems: ProblemList): LinkShape {
  const shape: LinkShape = {};
  for (const key of SHAPE_KEYS) {
    const written = find(key);
    if (!written) continue;
    const { field, units, min, max, expected } = QUANTITIES[key];
    const [, amount, unit = ''] = AMOUNT_AND_UNIT.exec(written.text.trim()) ?? [];
    const factor = units.get(unit.toLowerCase()) ?? (Number(amount) === 0 && unit === '' ? 0 : Number.NaN);
    const value = Number((Number(amount) * factor).toPrecision(12));
    if (value >= min && value <= max) shape[field] = value;
    else problems.add(written.place, `"${key}" must be ${expected}, not ${quote(written.text)}`);
    const reading = key === 'bandwidth' && DOUBTFUL_RATES.find(([pattern]) => pattern.test(unit))?.[1];
    if (reading) {
      problems.warn(written.place, `${quote(written.text)} is read as ${reading}; write ${value}Mbit to say so`);
    }
  }
  return shape;
}

/** Undefined when the link is an ordinary one. */
export function trimShape(shape: LinkShape | undefined): LinkShape | undefined {
  const entries = Object.entries(shape ?? {}).filter(([, value]) => value > 0);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
