import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { launchBrowser } from '../../browser.ts';
import { flowtree } from '../cli/flowtree.ts';
import { DRIVER, PAIR, pass, ROOT } from '../lab/running.ts';

const FLOOD = readFileSync(join(ROOT, 'scenarios/experiments/flood-cost.yaml'), 'utf8');

test('the flood experiment gives the costs that the manual states, and a merged report plots them offline', async () => {
  const small = FLOOD.replace(/switches: \[.*\]/, 'switches: [4, 5]');
  const shards = await Promise.all(['1/2', '2/2'].map((shard) => pass(small, { args: ['--shard', shard] })));
  const cwd = shards[0].folder;
  const merged = await flowtree(['merge', ...shards.map(({ folder }) => join(folder, 'out')), '--out', 'all'], { cwd });
  assert.equal([merged.exitCode, merged.stderr], [0, '']);
  const { scenarios } = JSON.parse(readFileSync(join(cwd, 'all/report.json'), 'utf8'));
  assert.equal(
    scenarios.map(({ matrix, steps: [, { metrics }] }) => [
      ...Object.values(matrix),
      metrics.copies,
      metrics.packetIns,
    ]),
    [
      [4, 'known', 1, 2],
      [4, 'unknown', 9, 10],
      [5, 'known', 1, 2],
      [5, 'unknown', 16, 17],
    ],
  );
  const svg = readFileSync(join(cwd, 'all/plots/1-lab-step-2-packet-ins-by-switches.svg'), 'utf8');
  for (const words of ['Packet-ins (messages)', 'switches', 'destination', 'unknown']) assert.match(svg, `>${words}<`);

  const browser = await launchBrowser();
  try {
    const page = await browser.newPage({ offline: true });
    await page.goto(pathToFileURL(join(cwd, 'all/index.html')).href);
    const image = page.getByAltText('Copies against switches');
    assert.ok(await image.evaluate((img: HTMLImageElement) => img.decode().then(() => img.naturalWidth > 300)));
    assert.match(await page.getByRole('region', { name: 'Metrics' }).innerText(), 'packet-ins');
  } finally {
    await browser.close();
  }

  writeFileSync(join(cwd, 'lab.yaml'), JSON.stringify(PAIR));
  writeFileSync(join(cwd, 'all/plots/1-mine-by-hand.svg'), '<svg/>');
  await flowtree(['run', 'lab.yaml', '--out', 'all', '--driver', DRIVER], { cwd, reject: true });
  assert.equal(readdirSync(join(cwd, 'all/plots')), ['1-mine-by-hand.svg'], "only an earlier run's plots are removed");
  assert.ok(existsSync(join(cwd, 'all/metrics.csv')));
});

test.run();
