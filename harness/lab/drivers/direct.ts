import { isInstalled } from '../../sandbox/programs.ts';
import type { Driver } from './driver.ts';

/** Wires a lab with one run of `ip`. The namespaces are mounted in the lab's own /run, so they end with the lab. */
const direct: Driver = {
  name: 'direct',
  async wire(sandbox, { hosts, veths }, containers) {
    const adopted = await containers.start();
    const plain = hosts.map(({ id }) => id).filter((id) => !Object.hasOwn(adopted, id));
    const namespaces = new Map([...plain.map((id) => [id, `/run/netns/${id}`] as const), ...Object.entries(adopted)]);
    const place = ({ id, device }: { id: string; device: string }) =>
      `name ${device}${namespaces.has(id) ? ` netns ${namespaces.get(id)}` : ''}`;
    const commands = [
      ...plain.map((id) => `netns add ${id}`),
      ...veths.map(([a, b]) => `link add ${place(a)} type veth peer ${place(b)}`),
    ];
    await sandbox.run(['ip', '-batch', '-'], `${commands.join('\n')}\n`);
    return Object.fromEntries(namespaces);
  },
};

export async function findDirect(): Promise<Driver | undefined> {
  return isInstalled('ip') ? direct : undefined;
}
