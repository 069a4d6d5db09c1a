import type { App } from '../app.ts';

/** Floods every packet, by way of the controller. */
const hub: App = (controller) => {
  controller.on('switch-up', (sw) => sw.addRule({ priority: 0, actions: [{ output: 'controller' }] }));
  controller.on('packet-in', (packet) => packet.flood());
};

export default hub;
