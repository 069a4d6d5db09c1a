import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import * as assert from 'uvu/assert';
import { ROOT } from '../lab/running.ts';

function edit(source: string, before: string, after: string): string {
  assert.ok(source.includes(before), before);
  return source.replace(before, after);
}

const EXAMPLE = readFileSync(join(ROOT, 'scenarios/explore/routing.ts'), 'utf8');
export const MENDED = edit(EXAMPLE, '// The bug: nothing looks for a link that comes back. To mend it, add: ', '');

const POLICY = 'sw.addRule({ priority: 8,';

/** The same app with one bug each. The example has the third. */
export const BUGGY = {
  noBackup: edit(
    MENDED,
    'links.get(sw)?.delete(port);',
    'if (sw.dpid * (links.get(sw)?.get(port)?.dpid ?? 0n) !== 6n) links.get(sw)?.delete(port);',
  ),
  twoLinks: edit(MENDED, '[...peers.keys()].find(', '[2, 3].find('),
  forgetsLink: EXAMPLE,
  staleRule: edit(
    MENDED,
    'links.delete(sw);',
    "links.delete(sw); for (const other of links.keys()) other.addRule({ priority: 2, match: { ipDst: '10.0.0.' + sw.dpid }, actions: [] });",
  ),
  // It notes on disk that a switch has its policy, and so skips it after a restart. Each lab has a /run of its own.
  losesPolicy: `import { existsSync, writeFileSync } from 'node:fs';
const isRestart = existsSync('/run/policy');
writeFileSync('/run/policy', '');
${edit(MENDED, POLICY, `if (!isRestart) ${POLICY}`)}`,
};

/** As plain JavaScript, which saves each lab the time to compile it. */
export const compile = (source: string) => transformSync(source, { loader: 'ts' }).code;
