import type { App } from 'flowtree/app';

interface Options {
  service: string;
  servers: { port: number; mac: string; ip: string }[];
}

/** Gives each new TCP connection to the service's address to the next server. It leaves out the way back. */
const loadBalancer: App<Options> = (controller, { service, servers }) => {
  let connectionCount = 0;

  controller.on('switch-up', (sw) => {
    sw.addRule({ priority: 1, match: { ipProto: 6, ipDst: service }, actions: [{ output: 'controller' }] });
  });

  controller.on('packet-in', (packet) => {
    const server = servers[connectionCount++ % servers.length];
    if (!server) return;
    const { ipProto, ipSrc, ipDst, srcPort } = packet;
    const actions = [{ set: { ethDst: server.mac, ipDst: server.ip } }, { output: server.port }];
    packet.switch.addRule({ priority: 2, match: { ipProto, ipSrc, ipDst, srcPort }, actions });
    packet.forward(actions);
  });
};

export default loadBalancer;
