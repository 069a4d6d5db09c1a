import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import type { Report } from '../../../lib/result/report.ts';
import { MAIN, makeFolder } from '../cli/flowtree.ts';

export type Served = Awaited<ReturnType<typeof serve>>;

/** Starts the built command, and waits for its URL. */
export async function serve(file: string) {
  const out = makeFolder();
  const child = execa(process.execPath, [MAIN, 'serve', file, '--out', out], { reject: false, timeout: 120_000 });
  const url = await new Promise<string>((resolve, reject) => {
    let printed = '';
    child.stdout.on('data', (chunk) => {
      printed += chunk;
      const found = /^(http:\S+)\n/m.exec(printed)?.[1];
      if (found) resolve(found);
    });
    void child.then(({ stderr }) => reject(new Error(`serve ended early: ${stderr}`)));
  });
  const finish = async () => {
    const { exitCode, stderr } = await child;
    const report: Report = JSON.parse(readFileSync(join(out, 'report.json'), 'utf8'));
    return { exitCode, stderr, report };
  };
  const interrupt = () => {
    child.kill('SIGINT');
    return finish();
  };
  return { url, pid: child.pid, finish, interrupt };
}
