import { dirname, isAbsolute, join } from 'node:path';
import { LIMITS } from './limits.ts';
import type { ProblemList } from './problem-list.ts';
import { locateFile } from './source.ts';

/** The characters that Windows-1252 has for the bytes 0x80 to 0x9f. */
const WINDOWS_1252 = '€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ';

export interface Files {
  /** Throws an Error whose message is the cause, such as "no such file". */
  read(path: string): Uint8Array;
  /** Whatever is not a folder counts as a file. Throws as `read` does. */
  findKind(path: string): 'file' | 'folder';
  /** Runs a Mininet custom topology, and returns the network or Python's error as JSON. Throws as `read` does. */
  evaluateMininet?(request: MininetRequest): string;
  /** Whether that file runs in namespaces of its own. */
  canSeal?(): boolean;
  /** Has Graphviz read DOT text. Throws as `read` does. */
  runGraphviz?(dot: string): GraphvizAnswer;
}

/** The graph in Graphviz's `dot_json` format, or its complaint about the text. */
export type GraphvizAnswer = { json: string } | { error: string };

export interface MininetRequest {
  file: string;
  source: string;
  topo: string | undefined;
  /** A list of positional arguments, or a map of keyword arguments. */
  args: unknown;
}

/** The path of a file that a scenario names. A relative one starts at its `folder`, or else beside its file. */
export function locatePath(path: string, { file, folder = dirname(file) }: { file: string; folder?: string }): string {
  return isAbsolute(path) ? path : join(folder, path);
}

/** A file's text, with no byte order mark and `\n` for every line end. Throws an Error whose message is the cause. */
export function readText(path: string, files: Files, problems?: ProblemList): string {
  const bytes = files.read(path);
  if (bytes.length > LIMITS.fileBytes) {
    throw new Error(`it is larger than the limit of ${LIMITS.fileBytes / 2 ** 20} MiB`);
  }
  return decodeText(bytes, (text) => {
    const place = locateFile(path, text).placeAt(text.search(/\P{ASCII}/u));
    problems?.warn(
      place,
      'this file is not UTF-8, and is read as Windows-1252; if letters look wrong, save it as UTF-8',
    );
  });
}

/** As `readText`, for bytes that have another limit. */
export function decodeText(bytes: Uint8Array, onGuess?: (text: string) => void): string {
  const unicode = decodeUnicode(bytes);
  const text = (unicode ?? decodeWindows1252(bytes)).replace(/\r\n?/g, '\n');
  if (text.includes('\0')) throw new Error('it holds binary data, not text');
  if (unicode === undefined) onGuess?.(text);
  return text;
}

function decodeUnicode(bytes: Uint8Array): string | undefined {
  const encoding = detectEncoding(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const isMarked = encoding !== 'utf-8' || (bytes[0] === 0xef && bytes[1] === 0xbb);
    if (isMarked) throw new Error(`it starts as ${encoding.toUpperCase()} text, but is damaged; save it as UTF-8`);
    return undefined;
  }
}

/** Some releases of Node decode it as Latin-1, which has control characters from 0x80 to 0x9f. */
function decodeWindows1252(bytes: Uint8Array): string {
  const text = new TextDecoder('windows-1252').decode(bytes);
  return text.replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252.charAt(character.charCodeAt(0) - 0x80));
}

/** With no byte order mark, UTF-16 shows in the zero half of an ASCII first character. */
function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}
