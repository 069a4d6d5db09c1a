/** What was measured in a step or a scenario. docs/metrics.md defines each. One that cannot be known is absent. */
export interface Metrics {
  packetIns?: number;
  packetOuts?: number;
  flowMods?: number;
  rules?: number;
  meanHops?: number;
  stretch?: number;
  copies?: number;
  firstPacketMs?: number;
  outageMs?: number;
}

export type MetricName = keyof Metrics;
export type MessageCounts = Required<Pick<Metrics, 'packetIns' | 'packetOuts' | 'flowMods'>>;

/** For each metric: its key in a scenario, its name for readers, and its unit. */
export const METRICS = {
  packetIns: { key: 'packet-ins', label: 'Packet-ins', unit: 'messages' },
  packetOuts: { key: 'packet-outs', label: 'Packet-outs', unit: 'messages' },
  flowMods: { key: 'flow-mods', label: 'Flow-mods', unit: 'messages' },
  rules: { key: 'rules', label: 'Table size', unit: 'rules' },
  meanHops: { key: 'mean-hops', label: 'Mean path length', unit: 'links' },
  stretch: { key: 'stretch', label: 'Stretch', unit: 'ratio' },
  copies: { key: 'copies', label: 'Copies', unit: 'per packet' },
  firstPacketMs: { key: 'first-packet', label: "First packet's delay", unit: 'ms' },
  outageMs: { key: 'outage', label: 'Outage', unit: 'ms' },
} as const satisfies Record<MetricName, object>;

export const METRIC_NAMES = Object.keys(METRICS) as MetricName[];

export function isTime(name: MetricName): boolean {
  return METRICS[name].unit === 'ms';
}

/** The metrics that are present, in the order of `METRICS`. */
export function listMetrics(metrics: Metrics = {}): [MetricName, number][] {
  return METRIC_NAMES.flatMap((name) => (metrics[name] === undefined ? [] : [[name, metrics[name]]]));
}

/** `12`, `1.333` or `4.25 ms` */
export function formatMetric(name: MetricName, value: number): string {
  return `${Number(value.toFixed(3))}${isTime(name) ? ' ms' : ''}`;
}
