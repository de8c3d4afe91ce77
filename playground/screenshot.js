// Retakes docs/playground.png. The scene is staged on a held server, so it is always the same one.
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import { chromiumOptions } from '../spec/support/chromium.js';
import { buildPage } from './server/page.js';
import { Backend } from './spec/support/backend.js';
import { stageScene } from './spec/support/scene.js';
import { openView } from './spec/support/view.js';

const path = fileURLToPath(new URL('../docs/playground.png', import.meta.url));

await buildPage();
const browser = await chromium.launch(chromiumOptions());
const backend = await new Backend().start();
try {
  const page = await browser.newPage({ viewport: { width: 1366, height: 660 } });
  await stageScene({ page, backend, ...(await openView(page, backend.url)) });
  await page.mouse.move(0, 0);
  await page.screenshot({ path, fullPage: true, animations: 'disabled' });
  console.log(`Wrote ${path}`);
} finally {
  await browser.close();
  await backend.app.close();
}
