import type { App, Switch } from 'flowtree/app';

const HELLO = 0x88b5;

/**
 * Shortest paths to host 10.0.0.N, on port 1 of switch N, with one TCP port closed. It finds links by sending a frame
 * out of each port. It has a bug, on purpose, which routing.yaml finds.
 */
const routing: App<{ closedPort: number }> = (controller, { closedPort }) => {
  /** For each switch that is up, the switch behind each of its ports. */
  const links = new Map<Switch, Map<number, Switch>>();
  const dpids = new Set<bigint>();

  controller.on('switch-up', (sw) => {
    links.set(sw, new Map());
    dpids.add(sw.dpid);
    sw.addRule({ priority: 9, match: { ethType: HELLO }, actions: [{ output: 'controller' }] });
    sw.addRule({ priority: 8, match: { ipProto: 6, dstPort: closedPort }, actions: [] });
    for (const port of sw.ports) greet(sw, port);
    reroute();
  });
  controller.on('switch-down', (sw) => {
    links.delete(sw);
    reroute();
  });
  controller.on('port-down', (sw, port) => {
    links.get(sw)?.delete(port);
    reroute();
  });
  // The bug: nothing looks for a link that comes back. To mend it, add: controller.on('port-up', greet);

  controller.on('packet-in', ({ switch: sw, inPort, data }) => {
    const [dpid = 0, port = 0] = data.subarray(14);
    const peer = [...links.keys()].find((one) => one.dpid === BigInt(dpid));
    // The frame may have been on its way while the link went down.
    if (!peer?.ports.includes(port) || !sw.ports.includes(inPort)) return;
    links.get(sw)?.set(inPort, peer);
    links.get(peer)?.set(port, sw);
    reroute();
  });

  function reroute(): void {
    for (const dpid of dpids) {
      const exits = new Map([...links.keys()].filter((sw) => sw.dpid === dpid).map((sw) => [sw, 1]));
      // A map's iterator reaches what is added on the way, so this is a breadth-first search.
      for (const nearer of exits.keys()) {
        for (const [sw, peers] of links) {
          const port = [...peers.keys()].find((one) => peers.get(one) === nearer);
          if (port !== undefined && !exits.has(sw)) exits.set(sw, port);
        }
      }
      for (const sw of links.keys()) {
        const output = exits.get(sw);
        sw.addRule({ priority: 1, match: { ipDst: `10.0.0.${dpid}` }, actions: output ? [{ output }] : [] });
      }
    }
  }
};

export default routing;

function greet(sw: Switch, port: number): void {
  const frame = Buffer.alloc(60, 2);
  frame.writeUInt16BE(HELLO, 12);
  frame.set([Number(sw.dpid), port], 14);
  sw.send(frame, [{ output: port }]);
}
