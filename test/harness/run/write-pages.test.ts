import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import type { Browser } from 'playwright-core';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { writePages } from '../../../harness/run/write-pages.ts';
import { launchBrowser } from '../../browser.ts';
import { makeTorusReport } from '../../lib/render/torus-report.ts';
import { flowtree, makeFolder } from '../cli/flowtree.ts';

let browser: Browser;
const complaints: string[] = [];
test.before(async () => {
  browser = await launchBrowser();
});
test.after(() => browser.close());

async function open(folder: string, file = 'index.html') {
  const page = await browser.newPage();
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (message) => complaints.push(message.text()));
  await page.goto(pathToFileURL(join(folder, file)).href);
  return page;
}

test("a real run's page opens on the failure, and works by keyboard", async () => {
  const paper = readFileSync('scenarios/paper/b-expected.yaml', 'utf8').replace(/.*known-failure.*\n/, '');
  const folder = makeFolder({ 'lab.yaml': `${paper}  - probe: { from: all, to: all }\n` });
  assert.is((await flowtree(['run', 'lab.yaml', '--out', 'out'], { cwd: folder })).exitCode, 1);
  const page = await open(join(folder, 'out'));
  const probe = page.getByRole('region', { name: 'Probe', exact: true });
  const read = (name: string) => probe.getByRole('group', { name }).locator('text').allTextContents();
  assert.match(await page.locator('main').innerText(), "a model of ONOS's app");
  assert.match(await probe.locator('h3').innerText(), '✗ failed h1 → h2');
  assert.equal(await read('Expected'), ['h1', 's1', 's2', 'h2']);
  assert.is((await read('Observed')).filter((text) => text === '✗ unexpected').length, 6);
  assert.match(await probe.locator('table').innerText(), /s1:2\s+s2:2\s+[\d.]+ [µm]s/);
  for (const link of await page.locator('a').all()) {
    assert.ok(existsSync(new URL((await link.getAttribute('href')) ?? '', page.url())));
  }
  // Past the skip button, three links, the scenario and the step, to the grid.
  for (const key of [...Array(7).fill('Tab'), 'ArrowDown', 'ArrowLeft', 'Enter']) await page.keyboard.press(key);
  assert.match(await probe.locator('h3').innerText(), '✓ passed h3 → h1');
  assert.equal(complaints, []);
});

test('names stay text in HTML, SVG and DOT', async () => {
  const name = (text: string) => `${text}</script><img src=x>"'&lt;\\N\\`;
  const folder = makeFolder();
  writePages(folder, makeTorusReport(3, 3, 8, name));
  const page = await open(folder);
  assert.match(await page.locator('h2').innerText(), name('torus'));
  assert.is(await page.locator('[data-node]').first().getAttribute('data-node'), name('h1'));
  assert.is(await page.locator('img').count(), 0);
  assert.equal(complaints, []);
  const trees = join(folder, '1-torus/trees');
  const [dot = '', svg = ''] = readdirSync(trees).filter((file) => file.startsWith('failed'));
  await execa('dot', ['-Tsvg', '-o', 'dot.svg', dot], { cwd: trees });
  for (const file of [svg, 'dot.svg']) {
    assert.ok((await (await open(trees, file)).locator('text').allTextContents()).includes(name('s1')), file);
  }
});

test('a large run is cut, failures first, and says so', async () => {
  const folder = makeFolder();
  writePages(folder, makeTorusReport(10, 20, 25_000));
  const page = await open(folder);
  assert.match(await page.locator('main').innerText(), /holds \d+ of these 25000 probes.*✗ failed h126 → h51/s);
  assert.match(readFileSync(join(folder, '1-torus/trees/LIMIT.txt'), 'utf8'), 'first 200 distinct trees');
  assert.is(readdirSync(join(folder, '1-torus/trees')).filter((file) => file.startsWith('failed')).length, 2);
});

test.run();
