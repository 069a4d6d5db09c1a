import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';

const OWN_FOLDERS = ['./', '../../../lib/'].map((path) => fileURLToPath(new URL(path, import.meta.url)));

/** Describes an app's error, starting with the innermost place in the app's own code if the stack names one. */
export function describeFailure(app: string, error: unknown): string {
  if (!(error instanceof Error)) return `${app}: the app threw ${inspect(error)}`;
  // Node follows a missing module's name with a list of flowtree's own modules, which would not help the user.
  const [message = ''] = error.message.split('\nRequire stack:');
  const [, cause = message, syntaxPlace] = /^(ParseError: .*?)\s+(\/[^\n]*:\d+):\d+$/s.exec(message) ?? [];
  const kind = error.name === 'Error' || error.name === 'OpenFlowError' ? '' : `${error.name}: `;
  return `${syntaxPlace ?? findPlace(app, error.stack ?? '') ?? app}: ${kind}${cause.trim()}`;
}

function findPlace(app: string, stack: string): string | undefined {
  const frames = stack.matchAll(/^ +at (?:.*? \(|async )?((?:file:\/\/)?\/.*):(\d+):\d+\)?$/gm);
  for (const [, location = '', line] of frames) {
    const file = location.startsWith('file:') ? fileURLToPath(location) : location;
    const isOthers = file.includes('/node_modules/') || OWN_FOLDERS.some((folder) => file.startsWith(folder));
    if (file === app || !isOthers) return `${file}:${line}`;
  }
  return undefined;
}
