import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runProgram } from './run-program.js';

const FLAGS = ['--include=dev', '--include=optional', '--no-audit', '--no-fund'];
const FIX = "see npm's messages above";

export function installNodeModules() {
  if (!existsSync('node_modules')) {
    console.log('Installing with npm: the packages of package-lock.json');
    runProgram(['npm', 'ci', ...FLAGS], FIX);
  } else if (!matchesLock()) {
    console.log('Installing with npm: what differs from package-lock.json');
    runProgram(['npm', 'install', '--no-save', ...FLAGS], FIX);
  }
}

export function compileCap() {
  if (loadsCap()) return;
  console.log('Compiling cap, which sends the probes');
  // npm removes an optional package that fails to compile, and says nothing. This way the compiler's messages show.
  if (!existsSync('node_modules/cap')) runProgram(['npm', 'install', '--no-save', '--ignore-scripts', ...FLAGS], FIX);
  runProgram(['npm', 'rebuild', 'cap', '--ignore-scripts=false'], FIX);
  if (!loadsCap()) throw new Error('cap does not load; "node -r cap -e 0" says why');
}

function matchesLock() {
  /** @type {{ packages: Record<string, { version: string, optional?: boolean }> }} */
  const { packages } = JSON.parse(readFileSync('package-lock.json', 'utf8'));
  return Object.entries(packages).every(([folder, { version, optional }]) => {
    if (folder === '') return true;
    const manifest = join(folder, 'package.json');
    return existsSync(manifest) ? JSON.parse(readFileSync(manifest, 'utf8')).version === version : optional;
  });
}

/** Compiled for one version of Node, cap can be present and still not load. */
function loadsCap() {
  return spawnSync(process.execPath, ['--require', 'cap', '--eval', '0']).status === 0;
}
