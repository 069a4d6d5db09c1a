/** How much input is read. Past any of these, reading stops with a message that names the limit. */
export const LIMITS = {
  fileBytes: 16 * 1024 * 1024,
  nesting: 64,
  /** Values that aliases and merges add to a file, once expanded. */
  aliasedValues: 1_000_000,
  /** A long text counts as one more value for each so many characters. */
  charactersAValue: 64,
  nodes: 10_000,
  links: 100_000,
  /** Rules, groups and selectors of one scenario, together. */
  rules: 1_000_000,
  /** Probes and pings of one scenario, together. */
  probes: 1_000_000,
  /** Of one `explore` step. */
  trials: 1_000_000,
  /** The probes of one watch. */
  watchProbes: 500_000,
  matrixRuns: 10_000,
  /** The runs of a matrix, times the nodes, links, rules and probes of the largest. */
  matrixParts: 5_000_000,
  durationMs: 24 * 60 * 60 * 1000,
  problems: 1000,
} as const;

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}
