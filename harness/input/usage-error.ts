/** The command line asks for something that cannot be done. The message gives the cause and the fix; exit status 2. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}
