import { type ProblemList, quote } from '../input/problem-list.ts';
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

const QUANTITIES = {
  delay: {
    field: 'delayMs',
    units: units({ us: 0.001, ms: 1, s: 1000 }),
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
    units: units({ '': 1, kbit: 0.001, kbps: 0.001, mbit: 1, mbps: 1, gbit: 1000, gbps: 1000 }),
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
    const [, amount, unit = ''] = /^(\d+(?:\.\d*)?|\.\d+) ?([a-z%]*)$/.exec(written.text.trim().toLowerCase()) ?? [];
    const factor = units.get(unit) ?? (Number(amount) === 0 && unit === '' ? 0 : Number.NaN);
    const value = Number((Number(amount) * factor).toPrecision(12));
    if (value >= min && value <= max) shape[field] = value;
    else problems.add(written.place, `"${key}" must be ${expected}, not ${quote(written.text)}`);
  }
  return shape;
}

/** Undefined when the link is an ordinary one. */
export function trimShape(shape: LinkShape | undefined): LinkShape | undefined {
  const entries = Object.entries(shape ?? {}).filter(([, value]) => value > 0);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
