import type { LayoutGraph, Positions } from './layout-graph.ts';

const MAX_HOSTS_IN_A_ROW = 32;
const MAX_STACK = 6;

/** Rows by distance from the hosts, if no link lies within a row: a tree, a fat tree, leaves and spines. */
export function layOutLayers({ switches, peers, hosts, pitch }: LayoutGraph): Positions | undefined {
  const levels = new Map<string, number>();
  const rows: string[][] = [];
  for (let row = switches.filter((name) => hosts.get(name)?.length); row.length > 0; ) {
    for (const name of row) levels.set(name, rows.length);
    rows.push(row);
    row = [...new Set(row.flatMap((name) => [...(peers.get(name) ?? [])]))].filter((name) => !levels.has(name));
  }
  const isFlat = (name: string) => [...(peers.get(name) ?? [])].some((peer) => levels.get(peer) === levels.get(name));
  const isChain = switches.length > 5 && switches.every((name) => (peers.get(name)?.size ?? 0) <= 2);
  if (levels.size < switches.length || isChain || switches.some(isFlat)) return undefined;

  const positions: Positions = new Map();
  const isCrowded = [...hosts.values()].flat().length > MAX_HOSTS_IN_A_ROW && switches.length > 1;
  let width = 0;
  for (const name of rows[0] ?? []) {
    const own = hosts.get(name) ?? [];
    const columns = isCrowded ? Math.ceil(own.length / MAX_STACK) : own.length;
    const drop = 80 + Math.min(200, 4 * columns);
    for (const [index, host] of own.entries())
      positions.set(host, { x: width + (index % columns) * pitch, y: drop + Math.floor(index / columns) * 56 });
    positions.set(name, { x: width + ((columns - 1) * pitch) / 2, y: 0 });
    width += columns * pitch + (isCrowded ? 14 : 0);
  }
  const rowHeight = Math.min(400, Math.max(90, width / 9));
  let y = 0;
  for (const row of rows.slice(1)) {
    // Switches above the same middle stand side by side around it.
    const groups = new Map<number, string[]>();
    let span = 0;
    for (const name of row) {
      const below = [...(peers.get(name) ?? [])].flatMap((peer) => positions.get(peer)?.x ?? []);
      const middle = Math.round(below.reduce((sum, x) => sum + x, 0) / below.length);
      span = Math.max(span, Math.max(...below) - Math.min(...below));
      groups.set(middle, [...(groups.get(middle) ?? []), name]);
    }
    // A link that is nearly level would graze the switches beside its end.
    y -= Math.max(rowHeight, Math.min(400, span / 3));
    const step = Math.max(pitch + 14, width / row.length);
    const wanted = [...groups]
      .sort(([a], [b]) => a - b)
      .flatMap(([middle, names]) =>
        names.map((name, n) => ({ name, x: middle + (n - (names.length - 1) / 2) * step })),
      );
    const isTight = wanted.some(({ x }, n) => x - (wanted[n - 1]?.x ?? -Infinity) < pitch);
    for (const [n, { name, x }] of wanted.entries())
      positions.set(name, {
        x: isTight ? (width - pitch) / 2 + (n - (row.length - 1) / 2) * step : x,
        y,
      });
  }
  return positions;
}
