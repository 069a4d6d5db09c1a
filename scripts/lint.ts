import { existsSync } from 'node:fs';
import { $, glob } from 'zx';

const run = $({ stdio: 'inherit', nothrow: true });
const python = await glob('**/*.py', { gitignore: true, ignore: ['node_modules', 'test/**/fixtures'] });

const results = [
  await run`biome check --error-on-warnings`,
  await run`depcruise lib harness`,
  await run`knip`,
  await run`${locate('flake8')} --max-line-length=120 ${python}`,
  await run`${locate('mypy')} --config-file=scripts/mypy.ini ${python}`,
];
process.exitCode = results.every(({ ok }) => ok) ? 0 : 1;

/** The system's copy comes first: a version manager's shim on PATH may lead nowhere. */
function locate(program: string): string {
  return existsSync(`/usr/bin/${program}`) ? `/usr/bin/${program}` : program;
}
