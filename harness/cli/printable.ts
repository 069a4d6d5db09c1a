/** One line for a terminal. A file's name may hold control characters, which are spelled out. */
export function printable(line: string): string {
  return line.replace(/\p{Cc}/gu, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
