import { LineCounter } from 'yaml';
import type { Text } from './value.ts';

/** A whole file as located text. */
export function locateFile(file: string, text: string): Text {
  const lines = new LineCounter();
  for (const start of findLineStarts(text)) lines.addNewLine(start);
  const placeAt = (offset: number) => {
    const { line, col } = lines.linePos(offset);
    return { file, line, column: col };
  };
  return { text, place: placeAt(0), placeAt };
}

function findLineStarts(text: string): number[] {
  const starts = [0];
  for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) starts.push(end + 1);
  return starts;
}

/** Locates the value of the YAML scalar that is written from `start` to `end` of the file. */
export function locateScalar(file: Text, text: string, start: number, end: number): Text {
  const place = file.placeAt(start);
  if (file.text.startsWith(text, start)) return { text, place, placeAt: (offset) => file.placeAt(start + offset) };
  let offsets: number[] | undefined;
  const placeAt = (offset: number) => {
    offsets ??= alignText(text, file.text.slice(start, end));
    return file.placeAt(start + (offsets[Math.min(offset, text.length)] ?? 0));
  };
  return { text, place, placeAt };
}

/** Finds each character's offset in the scalar as written. Returns none if it has escapes, which break the match. */
function alignText(text: string, written: string): number[] {
  if (written.startsWith('"') && written.includes('\\')) return [];
  let at = /^(?:[|>].*\n|["'])?/.exec(written)?.[0].length ?? 0;
  const offsets: number[] = [];
  for (let index = 0; index < text.length; index++) {
    const character = text.charAt(index);
    if (' \t\n'.includes(character)) {
      offsets.push(at);
      continue;
    }
    at = written.indexOf(character, at);
    if (at < 0) return [];
    offsets.push(at++);
  }
  return [...offsets, at];
}
