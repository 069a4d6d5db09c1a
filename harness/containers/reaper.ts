// Containers belong to the engine, and so outlive a lab. This program's input closes however flowtree ends; unless
// flowtree has written that it cleaned up, the lab's containers are removed from here.
import { text } from 'node:stream/consumers';

if ((await text(process.stdin)) === '') {
  const [{ default: Docker }, { sweep }] = await Promise.all([import('dockerode'), import('./sweep.ts')]);
  await sweep(new Docker(), process.argv[2] ?? '', true);
}
