// Installs what is missing. It runs before node_modules exists, so it is plain JavaScript with no dependencies.
import { fileURLToPath } from 'node:url';
import { installNodeModules } from './setup/node-modules.js';
import { installSystemPackages } from './setup/system-packages.js';

try {
  process.chdir(fileURLToPath(new URL('..', import.meta.url)));
  // The system comes first: cap compiles against libpcap.
  installSystemPackages(process.argv.includes('--tests') ? ['run', 'tests'] : ['run']);
  // Tells prepare.js, which npm runs after it installs.
  process.env.FLOWTREE_BUILD_FOLLOWS = '1';
  installNodeModules();
} catch (error) {
  console.error(`Set-up stopped: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 3;
}
