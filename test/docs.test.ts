// Every example of the README and docs/. docs/architecture.md says how a block is completed, and how to mark one.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parse } from 'yaml';
import { loadScenarios } from '../harness/input/load-scenarios.ts';
import { completeExample, isComplete, NAMED_FILES } from './docs/examples.ts';
import { listAnchors, listBlocks, PAGES, ROOT, readPage, readProse } from './docs/pages.ts';
import { followTutorial, maskVariation } from './docs/tutorial.ts';
import { flowtree, makeFolder } from './harness/cli/flowtree.ts';

const blocks = PAGES.flatMap(listBlocks);
const yamlBlocks = blocks.filter(({ language, mark }) => language === 'yaml' && !mark?.startsWith('file='));
const examples = yamlBlocks.filter(({ mark }) => mark !== 'not-a-scenario');
const folder = makeFolder({
  ...NAMED_FILES,
  ...Object.fromEntries(examples.map(({ name, text }) => [`lab/${name}.yaml`, completeExample(text)])),
});
const locate = ({ name }: { name: string }) => join(folder, `lab/${name}.yaml`);

test('every YAML block is a valid scenario, or is marked as another kind of YAML', () => {
  assert.ok(loadScenarios(examples.map(locate)).length >= 25);
  for (const { name, mark, text } of yamlBlocks) {
    assert.ok([undefined, 'not-run', 'not-a-scenario'].includes(mark), `${name}: unknown mark ${mark}`);
    assert.ok(parse(text, { merge: true }), name);
  }
});

test('the complete scenarios pass on a lab', async () => {
  const files = examples.filter(({ mark, text }) => mark !== 'not-run' && isComplete(text)).map(locate);
  assert.ok(files.length >= 6);
  const flags = ['--jobs', '2', '--driver', 'direct', '--update-snapshots', '--out', join(folder, 'out')];
  const { exitCode, stdout, stderr } = await flowtree(['run', ...files, ...flags]);
  assert.is(exitCode, 0, `${stdout}\n${stderr}`);

  const section = listBlocks('docs/expectations.md');
  const [scenario, stored] = section.slice(section.findIndex(({ text }) => text.includes('snapshot: true')));
  assert.ok(scenario && stored);
  assert.is(readFileSync(`${locate(scenario)}.snap`, 'utf8').replace(/^#.*\n/gm, ''), stored.text);
});

test('the tutorial prints what it shows', async () => {
  let count = 0;
  for await (const { name, shown, real } of followTutorial()) {
    assert.fixture(maskVariation(real), maskVariation(shown), `${name} differs; "npm run manual" remakes its output`);
    count++;
  }
  assert.ok(count >= 6);
});

test('the source files that the docs name exist', () => {
  const named = PAGES.flatMap(
    (page) =>
      readProse(page).match(/(?<=`)(lib|harness|scripts|test|bench|scenarios|containers)\/[\w./-]*(?=`)/g) ?? [],
  );
  assert.ok(named.length >= 25);
  // NAME stands for any step, and has-rules is the step that docs/architecture.md has its reader add.
  const missing = named.filter((path) => !/NAME|has-rules/.test(path) && !existsSync(join(ROOT, path)));
  assert.equal(missing, []);
});

test('the library example is the one that is tested', () => {
  assert.is(listBlocks('docs/library.md')[0]?.text, readPage('test/harness/library/example.test.ts'));
});

test('command lines use only the commands and flags of --help, and docs/cli.md has them all', async () => {
  const readHelp = async (...args: string[]) => String((await flowtree([...args, '--help'])).stdout);
  const commands = ((await readHelp()).match(/(?<=^ {2})(?!help)[a-z]+/gm) ?? []) as string[];
  const helps = await Promise.all(commands.map((command) => readHelp(command)));
  const flags = new Map<string, string[]>(
    commands.map((command, index) => [command, helps[index]?.match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm) ?? []]),
  );

  const lines = [
    ...blocks.filter(({ language }) => ['sh', 'yaml'].includes(language)).flatMap(({ text }) => text.split('\n')),
    ...PAGES.flatMap((page) => readProse(page).match(/`[^`]+`/g) ?? []),
  ];
  const uses = lines.flatMap((line) => [...line.matchAll(/(?<![\w/])(?<!install )flowtree ([a-z]+)([^#|&;]*)/g)]);
  assert.ok(uses.length >= 25);
  for (const [line, command = '', rest = ''] of uses) {
    assert.ok(flags.has(command), `unknown command in: ${line}`);
    for (const flag of rest.match(/--[\w-]+/g) ?? [])
      assert.ok(flags.get(command)?.includes(flag), `${flag} in: ${line}`);
  }
  const manual = readPage('docs/cli.md');
  for (const [command, names] of flags) {
    for (const words of [`flowtree ${command}`, ...names])
      assert.ok(manual.includes(words), `docs/cli.md lacks ${words}`);
  }
});

test('every relative link and anchor resolves', () => {
  const links = [...PAGES, 'reports/paper/README.md'].flatMap((page) => {
    const prose = readProse(page).replace(/`[^`]+`/g, '');
    return [...prose.matchAll(/\]\((?!\w+:)([^)#]*)#?([^)]*)\)/g)].map(([, path, anchor]) => ({ page, path, anchor }));
  });
  assert.ok(links.length >= 50);
  const broken = links.filter(({ page, path, anchor }) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(join(ROOT, target)) || (anchor && !listAnchors(target).includes(anchor));
  });
  assert.equal(broken, []);
});

test('the README lists every page', () => {
  const unlisted = PAGES.filter((page) => page !== 'README.md' && !readPage('README.md').includes(`](${page})`));
  assert.equal(unlisted, []);
});

test.run();
