import type { Scenario } from './scenario.ts';

/** The addresses outside the lab that a scenario's controller holds. Two labs at one would mix their switches. */
export function listSharedAddresses({ controller }: Scenario): string[] {
  if (controller?.kind === 'address') return [nameAddress(controller.host, controller.port)];
  if (controller?.kind !== 'onos' || !('host' in controller.at)) return [];
  const { host, restPort, openflowPort } = controller.at;
  return [nameAddress(host, restPort), nameAddress(host, openflowPort)];
}

function nameAddress(host: string, port: number): string {
  return `${/^(localhost|127(\.\d+){3}|::1)$/i.test(host) ? 'localhost' : host.toLowerCase()}:${port}`;
}
