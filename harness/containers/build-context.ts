import { type BigIntStats, createReadStream, existsSync } from 'node:fs';
import { lstat, readdir, readFile, readlink, realpath } from 'node:fs/promises';
import { join, relative } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import tar from 'tar-stream';
import {
  hasExceptionInside,
  type IgnoreRule,
  type IgnoreVerdict,
  judgePath,
  makeException,
  readIgnoreRules,
} from './dockerignore.ts';

export interface BuildContext {
  archive: Readable;
  /** The Dockerfile's name in the archive. */
  dockerfile: string;
}

interface Entry {
  name: string;
  stats: BigIntStats;
}

const IGNORE_FILE = '.dockerignore';
const OUTSIDE_DOCKERFILE = '.dockerfile.flowtree';
/** The size field of a tar header has eleven octal digits. */
const MAX_FILE_BYTES = 8 ** 11 - 1;

/** Packs a folder as the Docker CLI does for the engine's own builder. */
export async function packContext(folder: string, dockerfile = 'Dockerfile'): Promise<BuildContext> {
  const root = await realpath(folder);
  // Only BuildKit reads a Dockerfile's own ignore file, but skipping it would send files that its author excluded.
  const ownIgnoreFile = join(folder, `${dockerfile}${IGNORE_FILE}`);
  const ignoreFile = existsSync(ownIgnoreFile) ? ownIgnoreFile : join(folder, IGNORE_FILE);
  const ignoreText = existsSync(ignoreFile) ? await readFile(ignoreFile, 'utf8') : undefined;
  const realName = relative(root, await realpath(join(root, dockerfile)));
  // These two files are always sent. If they are ignored, the engine itself hides them from COPY.
  const rules = [...readIgnoreRules(ignoreText ?? '', ignoreFile), ...[IGNORE_FILE, realName].map(makeException)];
  const added = new Map<string, string | Buffer>();
  const isOutside = realName.startsWith('../');
  // The engine knows only the usual name.
  if (ignoreFile === ownIgnoreFile) added.set(IGNORE_FILE, ignoreText ?? '');
  if (isOutside) {
    // A link leads out of the folder, so the Dockerfile travels under a name that is ignored.
    added.set(OUTSIDE_DOCKERFILE, await readFile(join(root, dockerfile)));
    added.set(IGNORE_FILE, `${ignoreText ?? IGNORE_FILE}\n${OUTSIDE_DOCKERFILE}\n`);
  }
  const entries: Entry[] = [];
  for await (const entry of walk(root, '', rules)) if (!added.has(entry.name)) entries.push(entry);

  const archive = tar.pack();
  for (const [name, content] of added) archive.entry({ name, mode: 0o600 }, content);
  writeEntries(archive, root, entries).catch((error) => archive.destroy(error));
  return { archive, dockerfile: isOutside ? OUTSIDE_DOCKERFILE : realName };
}

async function* walk(root: string, folder: string, rules: IgnoreRule[], parent?: IgnoreVerdict): AsyncGenerator<Entry> {
  for (const child of (await readdir(join(root, folder))).sort()) {
    const name = join(folder, child);
    const verdict = judgePath(rules, name, parent);
    if (verdict.isIgnored && !hasExceptionInside(rules, name)) continue;
    const stats = await lstat(join(root, name), { bigint: true }).catch((error) => {
      throw name.includes('\uFFFD') ? refuse(name, 'has a name that is not UTF-8') : error;
    });
    if (!verdict.isIgnored && !stats.isSocket()) {
      if (stats.size > MAX_FILE_BYTES) throw refuse(name, 'is 8 GiB or more');
      if (stats.isBlockDevice() || stats.isCharacterDevice()) throw refuse(name, 'is a device');
      yield { name, stats };
    }
    if (stats.isDirectory()) yield* walk(root, name, rules, verdict);
  }
}

function refuse(name: string, fault: string): Error {
  return new Error(`"${name}" ${fault}; move it away, or list it in ${IGNORE_FILE}`);
}

async function writeEntries(archive: tar.Pack, root: string, entries: Entry[]): Promise<void> {
  const firstNames = new Map<string, string>();
  for (const { name, stats } of entries) {
    // With no owner given, root owns the file. The mode keeps its type bits, or the library would replace a 0.
    const header = { name, mode: Number(stats.mode), mtime: new Date(Math.max(0, Number(stats.mtimeMs))) };
    const inode = `${stats.dev}:${stats.ino}`;
    const firstName = firstNames.get(inode);
    if (stats.isDirectory()) archive.entry({ ...header, name: `${name}/`, type: 'directory' });
    else if (stats.isFIFO()) archive.entry({ ...header, type: 'fifo' });
    else if (stats.isSymbolicLink()) {
      archive.entry({ ...header, type: 'symlink', linkname: await readlink(join(root, name)) });
    } else if (firstName !== undefined) archive.entry({ ...header, type: 'link', linkname: firstName });
    else {
      firstNames.set(inode, name);
      await writeFile(archive, { ...header, type: 'file', size: Number(stats.size) }, join(root, name));
    }
  }
  archive.finalize();
}

function writeFile(archive: tar.Pack, header: tar.Headers, path: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const sink = archive.entry(header, (error) => (error ? reject(error) : resolve()));
    pipeline(createReadStream(path), sink).catch(reject);
  });
}
