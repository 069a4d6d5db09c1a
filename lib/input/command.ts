import type { ProblemList } from './problem-list.ts';
import { listScalars, type Value } from './value.ts';

/** A list is a program and its arguments. Text becomes `sh -c TEXT`. */
export function readCommand(command: Value | undefined, problems: ProblemList): string[] {
  const words = listScalars(command);
  if (words[0]?.text === '') problems.add(words[0].place, "a command starts with a program's name, and this is empty");
  for (const { text, place } of words) {
    if (text.includes('\0')) problems.add(place, 'a command cannot hold a NUL character; remove it');
  }
  return [...(command?.kind === 'list' ? [] : ['sh', '-c']), ...words.map(({ text }) => text)];
}
