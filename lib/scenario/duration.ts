export const DURATION = /^(\d+(?:\.\d+)?) ?(ms|s|m)$/;

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000 };

/** NaN for text that is no duration. */
export function parseDurationMs(text: string): number {
  const [, amount, unit = ''] = DURATION.exec(text) ?? [];
  return Math.round(Number(amount) * (UNIT_MS[unit] ?? 0));
}
