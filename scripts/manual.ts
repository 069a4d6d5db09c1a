// npm run manual: remakes the output that docs/tutorial.md shows, and the screenshots in docs/pictures/.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Page } from 'playwright-core';
import { launchBrowser } from '../test/browser.ts';
import { readPage } from '../test/docs/pages.ts';
import { followTutorial, maskVariation, TUTORIAL } from '../test/docs/tutorial.ts';
import { serve } from '../test/harness/ui/serve.ts';

// At this width the pages draw their figures side by side.
const WIDTH = 1400;

const browser = await launchBrowser();
try {
  await photographLivePage('live-page', 'scenarios/paper/a-observed.yaml', [22], '#pictures');
  const outputs: string[] = [];
  for await (const { folder, shown, real } of followTutorial()) {
    outputs.push(maskVariation(shown) === maskVariation(real) ? shown : real);
    if (!shown.includes('--out reports/bug')) continue;
    await photographLivePage('tutorial-live', join(folder, 'firewall.yaml'), [22, 80, 22], '#hops');
    const report = await open(pathToFileURL(join(folder, 'reports/bug/index.html')).href);
    await photograph(report, 'tutorial-report', 'table:has-text("priority=1") >> nth=-1');
  }
  const page = readPage(TUTORIAL).replace(/(?<=^```console\n).*?(?=^```$)/gms, (shown) => outputs.shift() ?? shown);
  writeFileSync(TUTORIAL, page);
} finally {
  await browser.close();
}

/** Sends a probe to each TCP port first. */
async function photographLivePage(name: string, scenario: string, ports: number[], lastPart: string): Promise<void> {
  const served = await serve(scenario);
  try {
    const page = await open(served.url);
    for (const [index, port] of ports.entries()) {
      await page.fill('#packet', `tcp dst port ${port}`);
      await page.click('button[value=probe]');
      await page.locator('#history li').nth(index).waitFor();
    }
    await photograph(page, name, lastPart);
  } finally {
    await served.interrupt();
  }
}

async function open(url: string): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: WIDTH, height: 1200 } });
  await page.goto(url);
  return page;
}

/** The picture runs from the top of the page to the end of `lastPart`. */
async function photograph(page: Page, name: string, lastPart: string): Promise<void> {
  const box = await page.locator(lastPart).boundingBox();
  if (!box) throw new Error(`the page for ${name} does not show ${lastPart}`);
  const clip = { x: 0, y: 0, width: WIDTH, height: Math.ceil(box.y + box.height) + 4, scale: 1 };
  // WebP is a third of the size of PNG here, and only Chromium's own protocol offers it.
  const session = await page.context().newCDPSession(page);
  const { data } = await session.send('Page.captureScreenshot', { format: 'webp', quality: 80, clip });
  writeFileSync(`docs/pictures/${name}.webp`, data, 'base64');
}
