// Builds a copy that has never been built, which is how an install from git gets its dist/.
// npm also runs this on "npm ci", "npm pack" and "npx flowtree", where a build would be a second one or impossible.
import { existsSync } from 'node:fs';
import { runProgram } from './setup/run-program.js';

const isBuilt = existsSync('dist/harness/cli/main.js');
const hasCompiler = existsSync('node_modules/typescript');
if (!isBuilt && hasCompiler && !process.env.FLOWTREE_BUILD_FOLLOWS) {
  runProgram(['npm', 'run', '-s', 'build'], "see the compiler's messages above");
}
