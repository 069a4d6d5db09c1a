// The baseline for probe rate, run inside a lab: send, and count what the ports see. No trees, checks or capture file.
import { text } from 'node:stream/consumers';
import { configureHost } from '../harness/agent/hosts/configure-host.ts';
import { HostStack } from '../harness/agent/hosts/host-stack.ts';
import { CaptureRing } from '../harness/agent/kernel/capture-ring.ts';
import { keepTagged } from '../harness/agent/kernel/socket-filters.ts';
import type { Layout } from '../harness/sandbox/layout.ts';
import { parseFilter } from '../lib/packet/filter.ts';
import { buildFrame } from '../lib/packet/frame.ts';
import { listFlows } from '../lib/packet/vary.ts';
import { makeAddresser } from '../lib/topology/addresser.ts';

const IN_FLIGHT = 100;
const TIMEOUT_MS = 60_000;

const { layout, namespaces, count }: { layout: Layout; namespaces: Record<string, string>; count: number } = JSON.parse(
  await text(process.stdin),
);
const address = makeAddresser(layout.hosts);
const { headers } = parseFilter('udp');
const flowCount = Math.ceil(count / (layout.hosts.length * (layout.hosts.length - 1)));
const pairs = layout.hosts.flatMap((from, a) => {
  const namespace = namespaces[from.id] ?? '';
  const stack = new HostStack(from, namespace, layout.hosts.length);
  configureHost(from, namespace, stack.devices);
  const [host] = stack.ports.values();
  return layout.hosts.flatMap((to, b) => {
    if (a === b) return [];
    const flows = listFlows(headers, address(headers, from.name, to.name), flowCount, true);
    const frames = flows.map((header) => Buffer.from(buildFrame(header, { lab: 1, id: 1, replay: false })));
    return [{ host, frames, sightings: 2 * (Math.abs(a - b) + 1) }];
  });
});
const ring = new CaptureRing(keepTagged(), 1 << 16);

/** Returns the seconds that it took. */
function loop(total: number, timeoutMs: number): number {
  const startMs = performance.now();
  for (let sent = 0; sent < total; ) {
    let awaited = 0;
    for (const end = sent + IN_FLIGHT; sent < end; sent++) {
      const pair = pairs[sent % pairs.length];
      const frame = pair?.frames[Math.floor(sent / pairs.length) % flowCount];
      if (frame) pair?.host?.send(frame);
      awaited += pair?.sightings ?? 0;
    }
    while (awaited > 0) {
      ring.drain(() => awaited--);
      if (performance.now() - startMs > timeoutMs) throw new Error('the bare loop lost a packet');
    }
  }
  return (performance.now() - startMs) / 1000;
}

while (!pairs.every(({ host }) => host?.isRunning()))
  if (performance.now() > TIMEOUT_MS) throw new Error('a link stayed down');
loop(IN_FLIGHT, TIMEOUT_MS);
console.log(loop(count, TIMEOUT_MS));
process.exit();
