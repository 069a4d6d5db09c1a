import type { App } from 'flowtree/app';

/** A firewall between the two ports of a switch. It has a bug, on purpose, which firewall.yaml catches. */
const firewall: App<{ closedPorts: number[] }> = (controller, { closedPorts }) => {
  controller.on('switch-up', (sw) => sw.addRule({ priority: 0, actions: [{ output: 'controller' }] }));

  controller.on('packet-in', (packet) => {
    const { inPort, ethType, ipProto, dstPort } = packet;
    if (dstPort !== undefined && closedPorts.includes(dstPort)) return;
    const actions = [{ output: inPort === 1 ? 2 : 1 }];
    // The bug: the rule is wider than the decision. To mend it, add dstPort to the match.
    packet.switch.addRule({ priority: 1, match: { inPort, ethType, ipProto }, actions });
    packet.forward(actions);
  });
};

export default firewall;
