import { existsSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { isScalar, parseDocument } from 'yaml';

/** How a scenario in `file` names this folder: by a relative path where the two can be moved together. */
export function nameFolder(folder: string, file: string): string {
  const [from, to] = [resolve(dirname(file)), resolve(folder)];
  // Behind a symbolic link, where `..` leads depends on how the file was reached.
  const isRelated = from.split(sep)[1] === to.split(sep)[1] && realpathSync(from) === from;
  return isRelated ? relative(from, to) || '.' : to;
}

/** Keeps the `folder` of a failure's scenario right in its copy. `explored` is the file that it was found in. */
export function redirectFolder(copy: string, source: string, explored: string): void {
  if (!existsSync(copy)) return;
  const text = readFileSync(copy, 'utf8');
  const written = parseDocument(text).get('folder', true);
  if (!isScalar(written) || !written.range) return;
  // A shard that was downloaded no longer lies where it was written, so the explored file shows which folder is meant.
  const candidates = [source, copy].map((file) => resolve(dirname(file), String(written.value)));
  const folder = [...candidates, dirname(explored)].find((one) => existsSync(join(one, basename(explored))));
  if (folder === undefined) return;
  const [start, end] = written.range;
  writeFileSync(copy, text.slice(0, start) + JSON.stringify(nameFolder(folder, copy)) + text.slice(end));
}
