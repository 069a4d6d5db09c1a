import { clean } from '../../lib/render/terminal/text.ts';

/** Prints to standard error, with no control character from a user's text left in it. */
export function tell(text: string): void {
  console.error(text.split('\n').map(clean).join('\n'));
}
