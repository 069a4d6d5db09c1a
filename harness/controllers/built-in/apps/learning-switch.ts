import type { App, Switch } from '../app.ts';
import { isMulticast } from './hosts.ts';

/** Each switch learns, on its own, the port behind which each MAC address lies. There is no spanning tree. */
const learningSwitch: App = (controller) => {
  const tables = new WeakMap<Switch, Map<string, number>>();

  const forget = (sw: Switch, mac: string) => {
    tables.get(sw)?.delete(mac);
    sw.deleteRules({ ethDst: mac });
    // Its next packet has to reach the controller, to be learned again.
    sw.deleteRules({ ethSrc: mac });
  };

  controller.on('switch-up', (sw) => {
    tables.set(sw, new Map());
    sw.addRule({ priority: 0, actions: [{ output: 'controller' }] });
  });

  controller.on('port-down', (sw, port) => {
    for (const [mac, learned] of tables.get(sw) ?? []) if (learned === port) forget(sw, mac);
  });

  controller.on('packet-in', (packet) => {
    const { switch: sw, inPort, ethSrc, ethDst } = packet;
    const table = tables.get(sw);
    if ((table?.get(ethSrc) ?? inPort) !== inPort) forget(sw, ethSrc);
    if (!isMulticast(ethSrc)) table?.set(ethSrc, inPort);

    const port = table?.get(ethDst);
    if (port === undefined) return packet.flood();
    if (port === inPort) return;
    sw.addRule({ priority: 1, match: { inPort, ethSrc, ethDst }, actions: [{ output: port }] });
    packet.forward(port);
  });
};

export default learningSwitch;
