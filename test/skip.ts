import { test } from 'uvu';

/** Stands in for `test(name, ...)` where a test cannot run. The test runner shows the reason. */
export function skip(name: string, reason: string): void {
  console.log(`SKIP ${name}: ${reason}`);
  test.skip(name, () => {});
}
