// Installs what is missing. It runs before node_modules exists, so it is plain JavaScript with no dependencies.
import { fileURLToPath } from 'node:url';
import { compileCap, installNodeModules } from './setup/node-modules.js';
import { installSystemPackages } from './setup/system-packages.js';

const isForTests = process.argv.includes('--tests');

try {
  process.chdir(fileURLToPath(new URL('..', import.meta.url)));
  // The system comes first: cap compiles against libpcap.
  installSystemPackages(isForTests ? ['run', 'tests'] : ['run']);
  // Tells prepare.js, which npm runs after it installs.
  process.env.FLOWTREE_BUILD_FOLLOWS = '1';
  installNodeModules();
  try {
    compileCap();
  } catch (error) {
    if (isForTests) throw error;
    console.error('cap, which is optional, did not compile; probes will be sent through a plain packet socket');
  }
} catch (error) {
  console.error(`Set-up stopped: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 3;
}
