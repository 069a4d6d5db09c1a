import { LIMITS } from './limits.ts';

export interface Files {
  /** Throws an Error whose message is the cause, such as "no such file". */
  read(path: string): Uint8Array;
  /** Whatever is not a folder counts as a file. Throws as `read` does. */
  findKind(path: string): 'file' | 'folder';
}

/** A file's text, with no byte order mark and `\n` for every line end. Throws an Error whose message is the cause. */
export function readText(path: string, files: Files): string {
  const bytes = files.read(path);
  if (bytes.length > LIMITS.fileBytes) {
    throw new Error(`it is larger than the limit of ${LIMITS.fileBytes / 2 ** 20} MiB`);
  }
  const text = decode(bytes);
  if (text.includes('\0')) throw new Error('it holds binary data, not text');
  return text.replace(/\r\n?/g, '\n');
}

function decode(bytes: Uint8Array): string {
  const decoder = new TextDecoder(detectEncoding(bytes), { fatal: true });
  try {
    return decoder.decode(bytes);
  } catch {
    throw new Error('it is neither UTF-8 nor UTF-16 text; save it as UTF-8');
  }
}

/** With no byte order mark, UTF-16 shows in the zero half of an ASCII first character. */
function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}
