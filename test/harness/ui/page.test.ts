import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import type { Browser, Page } from 'playwright-core';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parse, stringify } from 'yaml';
import { launchBrowser } from '../../browser.ts';
import { flowtree, makeFolder } from '../cli/flowtree.ts';
import { serve } from './serve.ts';

const PAPER = 'scenarios/paper/a-observed.yaml';
let browser: Browser;

test.before(async () => {
  browser = await launchBrowser();
});
test.after(() => browser.close());

test("by keyboard, from typing the expression to the paper's flood and its end", async () => {
  const served = await serve(PAPER);
  const { page, errors } = await open(served.url);
  const paper = readFileSync(PAPER, 'utf8');
  const [{ probe }] = parse(paper).steps;

  await page.keyboard.type('tcp dst prot 22');
  await page.keyboard.press('Enter');
  await page.locator('#mistake mark').waitFor();
  assert.is(await page.textContent('#mistake mark'), 'prot');
  assert.is(await page.locator('#packet').evaluate((field: HTMLInputElement) => field.selectionStart), 8);

  await page.keyboard.press('Control+A');
  await page.keyboard.type(probe.packet);
  await page.keyboard.press('Enter');
  await see(page, 1, 'delivered to h2, h4, h3; 7 paths');
  assert.is(await page.textContent('#mistake'), '');
  assert.is(await page.locator('#tree svg').count(), 1);
  assert.is(await page.locator('#hops tbody tr').count(), 11);
  await press(page, 'Copy step');
  await page.getByText('Copied').waitFor();
  const [copied] = parse(await page.evaluate(() => navigator.clipboard.readText()));
  assert.equal(copied.probe.expect.paths.sort(), probe.expect.paths);

  await press(page, 'Ping');
  await see(page, 2, 'answered');
  await page.fill('#packet', 'tcp dst port 22');
  await press(page, 'Send');
  await see(page, 3, 'delivered to h2; 1 path');
  await press(page, 'Show table');
  await page.locator('#table', { hasText: /dl_dst=\S+ actions=output:2/ }).waitFor();

  await press(page, /^Take down h1:/);
  await see(page, 4, 'link-down');
  await press(page, 'Send');
  await see(page, 5, 'probe');
  assert.not.match((await page.textContent('#history li')) ?? '', 'delivered');
  await press(page, /^Bring up h1:/);
  await see(page, 6, 'link-up');
  await press(page, 'Discover');
  await see(page, 7, 'tree');
  await press(page, /^1\. probe/);
  await page.locator('#result', { hasText: '7 paths' }).waitFor();

  const steps = await copyAll(page);
  const { exitCode, report } = await served.interrupt();
  await page.locator('#ended', { hasText: 'has been stopped' }).waitFor();
  assert.equal([exitCode, report.interrupted, report.scenarios[0]?.steps.length], [0, false, 7]);
  assert.ok(report.scenarios[0]?.coverage);
  assert.equal(errors, []);
  await assertPasses(paper.replace(/^steps:.*/ms, '') + steps);
});

test('names stay text, the picture takes clicks, and a broken lab says why', async () => {
  const [a, b, s, t] = ['<img src=x>', `=a: "b" #'`, '</script><u>&amp;', '*[s], {x}'];
  const lab = stringify({
    name: '<u>lab</u>',
    matrix: { port: [2, 1] },
    topology: { hosts: [a, b], switches: [s, t], links: [`${a} -- ${s}:1`, `${s}:2 -- ${t}:1`, `${t}:2 -- ${b}`] },
    rules: { [s]: [`in_port=1,actions=output:\${port}`], [t]: ['tcp,in_port=1,actions=output:2'] },
  });
  const served = await serve(join(makeFolder({ 'lab.yaml': lab }), 'lab.yaml'));
  const { page, errors } = await open(served.url);
  await page.fill('#packet', '<u>');
  await press(page, 'Send');
  await page.locator('#mistake', { hasText: '<u>' }).waitFor();
  await page.fill('#packet', 'tcp');
  await press(page, 'Send');
  await see(page, 1, `${a} → ${b}`);
  for (const name of [a, b, s, t]) assert.match((await page.textContent('#hops table')) ?? '', name);
  assert.is(await page.locator('img, u').count(), 0);
  await page.fill('#packet', '');
  await page.selectOption('#from', 'all');
  await press(page, 'Discover');
  await see(page, 2, '3 trees');
  await page.locator('#network [data-node]', { hasText: t }).click();
  await page.locator('#table', { hasText: 'tcp,in_port=1' }).waitFor();
  await page.locator('#network [data-link]').nth(1).click({ force: true });
  await see(page, 3, `link-down ${s}:2 -- ${t}:1`);
  const steps = await copyAll(page);

  process.kill(await findDescendant(served.pid, 'ovs-vswitchd'), 'SIGKILL');
  await page.locator('#ended', { hasText: /The lab broke: ovs-vswitchd/ }).waitFor();
  assert.ok(await page.getByRole('button', { name: 'Send' }).isDisabled());
  const { exitCode, stderr, report } = await served.finish();
  assert.equal([exitCode, report.status, report.scenarios[0]?.steps.length], [3, 'error', 3]);
  assert.match(stderr, 'the matrix has 2 runs; serving the first');
  assert.equal(errors, []);
  await assertPasses(stringify({ ...parse(lab), matrix: { port: [2] } }) + steps);
});

test.run();

async function open(url: string) {
  const page = await browser.newPage({ permissions: ['clipboard-read', 'clipboard-write'] });
  const errors: string[] = [];
  page.on('pageerror', ({ message }) => errors.push(message));
  page.on('console', (message) => /Content.Security.Policy/.test(message.text()) && errors.push(message.text()));
  await page.goto(url);
  await page.locator('#network svg').waitFor();
  return { page, errors };
}

function press(page: Page, name: string | RegExp): Promise<void> {
  return page.getByRole('button', { name, exact: true }).press('Enter');
}

/** Waits until the step with this number is on show. */
async function see(page: Page, number: number, words: string): Promise<void> {
  await page.locator('#result h2', { hasText: new RegExp(`^${number}\\. `) }).waitFor();
  const item = page.locator('#history li', { hasText: new RegExp(`^${number}\\. `) });
  assert.match((await item.textContent()) ?? '', words);
}

async function copyAll(page: Page): Promise<string> {
  await press(page, 'Copy all steps');
  await page.getByText('Copied all').waitFor();
  return page.evaluate(() => navigator.clipboard.readText());
}

async function assertPasses(scenario: string): Promise<void> {
  const cwd = makeFolder({ 'pasted.yaml': scenario });
  const { exitCode, stdout, stderr } = await flowtree(['run', 'pasted.yaml'], { cwd });
  assert.is(exitCode, 0, `${scenario}\n${stdout}\n${stderr}`);
}

/** Other labs run beside this one, so only the served process's own offspring will do. */
async function findDescendant(root: number | undefined, name: string): Promise<number> {
  const { stdout } = await execa('ps', ['-eo', 'pid=,ppid=,comm=']);
  const processes = stdout.split('\n').map((line) => line.trim().split(/\s+/));
  const parents = new Map(processes.map(([pid, parent]) => [pid, parent]));
  const descends = (pid?: string): boolean => pid !== undefined && (pid === `${root}` || descends(parents.get(pid)));
  const [pid] = processes.find(([pid, , command]) => command === name && descends(pid)) ?? [];
  assert.ok(pid, `the lab has no ${name}`);
  return Number(pid);
}
