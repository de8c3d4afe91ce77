// Vite's dev server on a scratch copy of app/ and of the examples in the docs, and Chromium.
import {
  cpSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import react from '@vitejs/plugin-react';
import { expect } from 'chai';
import { chromium } from 'playwright-core';
import { createServer } from 'vite';
import { examples } from '../../../adapters/react/examples.js';
import { chromiumOptions } from '../../../support/chromium.js';

const here = fileURLToPath(new URL('..', import.meta.url));

function createProject() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'coscope-react-')));
  cpSync(join(here, 'app'), root, { recursive: true });
  symlinkSync(join(here, 'node_modules'), join(root, 'node_modules'), 'junction');
  for (const [name, code] of Object.entries(examples))
    writeFileSync(join(root, `${name}.jsx`), code);
  return root;
}

/** Sets up the suite that calls it. A test fails if its page logs or throws what no boundary got. */
export function setUpBrowser() {
  let root, server, browser, faults;

  const session = {
    page: undefined,

    /** Renders the component `name` of `file` in a new page. */
    async open(file, name = file, options = {}) {
      const page = (session.page = await browser.newPage());
      page.on('pageerror', (error) => faults.push(error.message));
      page.on('console', (line) => line.type() === 'error' && faults.push(line.text()));
      await page.goto(server.resolvedUrls.local[0]);
      await page.evaluate((args) => window.app.start(...args), [file, name, options]);
    },

    /** Calls a function of `window.app`, which app/main.jsx defines. */
    call: (name, ...args) =>
      session.page.evaluate(([method, list]) => window.app[method](...list), [name, args]),

    /** Waits until the element has this text. */
    shows: (text, selector = '#root') =>
      session.page.locator(selector).filter({ hasText: text }).waitFor(),

    /** Waits until the page has logged as many lines, and compares them. */
    async logs(...lines) {
      await session.page.waitForFunction((count) => window.app.log.length >= count, lines.length);
      await session.call('idle');
      expect(await session.page.evaluate(() => window.app.log.splice(0))).to.eql(lines);
    },

    edit(file, change) {
      const path = join(root, `${file}.jsx`);
      writeFileSync(path, change(readFileSync(path, 'utf8')));
    },
  };

  before(async () => {
    root = createProject();
    server = await createServer({
      root,
      configFile: false,
      cacheDir: join(root, '.cache/node_modules/.vite'),
      plugins: [react()],
      logLevel: 'error',
      // All at the start, because Vite reloads the page when it comes upon another dependency.
      optimizeDeps: { entries: ['*.jsx'] },
      server: { host: '127.0.0.1', port: 0 },
    });
    await server.listen();
    browser = await chromium.launch(chromiumOptions());
  });
  beforeEach(() => (faults = []));
  afterEach(async function () {
    await session.page?.close();
    if (faults.length) this.test.error(new Error(faults.join('\n')));
  });
  after(async () => {
    await browser?.close();
    await server?.close();
    rmSync(root, { recursive: true });
  });
  return session;
}
