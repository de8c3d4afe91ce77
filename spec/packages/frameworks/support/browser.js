// Vite's dev server on a scratch project, and Chromium.
import { rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect } from 'chai';
import { chromium } from 'playwright-core';
import { createServer } from 'vite';
import { chromiumOptions } from '../../../support/chromium.js';
import { createProject } from './project.js';

/** Sets up the suite that calls it. A test fails if its page throws, or logs an error or a warning. */
export function setUpBrowser(framework, plugin) {
  let server, browser, context, faults, markup;

  const session = {
    root: undefined,
    page: undefined,

    /** `params` are for app/<framework>/main.js, and `rendered` is what the server has rendered. */
    async open(params = {}, rendered = '') {
      const page = (session.page = await context.newPage());
      page.on('pageerror', (error) => faults.push(error.message));
      page.on('console', (line) => /error|warning/.test(line.type()) && faults.push(line.text()));
      markup = rendered;
      await page.goto(`${server.resolvedUrls.local[0]}?${new URLSearchParams(params)}`);
    },

    loadOnServer: () => server.ssrLoadModule('/server.js'),
    click: (text) => session.page.getByText(text, { exact: true }).click(),
    type: (text) => session.page.fill('input', text),
    answer: (...args) => session.page.evaluate((list) => window.backEnd.answer(...list), args),
    has: (selector) => session.page.locator(selector).waitFor({ state: 'attached' }),

    /** Waits until the paragraph has this text, and says whether it is busy. */
    shows: (text, isBusy = false) => session.has(`p[aria-busy=${isBusy}]:text-is("${text}")`),

    showsProgress: (value) =>
      session.page.waitForFunction((at) => document.querySelector('progress').value === at, value),

    /** Waits until the back end has logged as many lines, and compares them after two more frames. */
    async logs(...lines) {
      const { page } = session;
      await page.waitForFunction((count) => window.backEnd?.log.length >= count, lines.length);
      const logged = await page.evaluate(async () => {
        for (let frames = 2; frames--;) await new Promise(requestAnimationFrame);
        return window.backEnd.log.splice(0);
      });
      expect(logged).to.have.members(lines);
    },
  };

  before(async () => {
    session.root = createProject(framework);
    server = await createServer({
      root: session.root,
      configFile: false,
      plugins: [
        plugin,
        { name: 'markup', transformIndexHtml: (html) => html.replace('<!--server-->', markup) },
      ],
      logLevel: 'error',
      // All at the start, because Vite reloads the page when it comes upon another dependency.
      optimizeDeps: { entries: ['main.js'] },
      server: { host: '127.0.0.1', port: 0 },
    });
    await server.listen();
    browser = await chromium.launch(chromiumOptions());
    context = await browser.newContext();
  });
  beforeEach(() => (faults = []));
  afterEach(async function () {
    await session.page?.close();
    if (faults.length) this.test.error(new Error(faults.join('\n')));
  });
  after(async () => {
    await browser?.close();
    await server?.close();
    rmSync(dirname(session.root), { recursive: true });
  });
  return session;
}
