/** The lab could not give an answer. The message says why; a run that meets one ends with exit status 3. */
export class LabError extends Error {
  override readonly name = 'LabError';
}

/** Appends the end of a program's output to a message, indented. */
export function withOutput(message: string, output: string, lineCount = 12): string {
  const lines = output.split('\n').filter((line) => line.trim() !== '');
  if (lines.length === 0) return message;
  return [`${message}; its last output:`, ...lines.slice(-lineCount).map((line) => line.slice(0, 400))].join('\n  ');
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The fix for a controller that turned out to be slow after flowtree had stopped waiting for each packet in turn. */
export const ONE_BY_ONE_FIX = 'add "one-by-one: true" to the controller';
