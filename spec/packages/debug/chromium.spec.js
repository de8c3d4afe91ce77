// Loads coscope/debug in a real browser, and asks its debugger through the inspector protocol.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { build } from 'esbuild';
import { chromium } from 'playwright-core';
import { chromiumOptions } from '../../support/chromium.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const imports = {
  coscope: '/dist/esm/index.js',
  'coscope/debug': '/dist/esm/debug/index.js',
};

const bundle = async (minify) => {
  const options = { bundle: true, format: 'esm', write: false, minifyWhitespace: minify };
  return (await build({ entryPoints: [here('program.js')], ...options })).outputFiles[0].text;
};

describe('coscope/debug in Chromium', () => {
  let browser, server, scripts;

  before(async () => {
    scripts = {
      '/modules.js': await readFile(here('program.js'), 'utf8'),
      '/bundle.js': await bundle(false),
      '/one-line.js': await bundle(true),
    };
    server = createServer(async ({ url }, response) => {
      const isPage = url === '/';
      const text = isPage
        ? `<script type="importmap">${JSON.stringify({ imports })}</script>`
        : (scripts[url] ?? (await readFile(here(`../../..${url}`)).catch(() => '')));
      response.setHeader('content-type', isPage ? 'text/html' : 'text/javascript').end(text);
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    browser = await chromium.launch(chromiumOptions());
  });

  after(async () => {
    await browser?.close();
    server?.close();
  });

  for (const script of ['/modules.js', '/bundle.js', '/one-line.js']) {
    describe(script, () => {
      let page;
      const call = (name) =>
        page.evaluate(async ([url, name]) => (await import(url))[name](), [script, name]);

      /** The source text from a place on. */
      function textAt(place) {
        const [, path, line, column] = /\d(\/.*):(\d+):(\d+)$/.exec(place);
        return scripts[path].split('\n')[line - 1].slice(column - 1);
      }

      /** Each async segment of the stack at the program's `debugger` statement. */
      async function asyncStack() {
        const inspector = await page.context().newCDPSession(page);
        await inspector.send('Debugger.enable');
        await inspector.send('Debugger.setAsyncCallStackDepth', { maxDepth: 32 });
        const paused = new Promise((resolve) => inspector.once('Debugger.paused', resolve));
        const finished = call('onClick');
        const { asyncStackTrace } = await paused;
        await inspector.send('Debugger.resume');
        await finished;
        const segments = [];
        for (let segment = asyncStackTrace; segment; segment = segment.parent) {
          const names = segment.callFrames.map(({ functionName }) => functionName);
          segments.push({ task: segment.description, names });
        }
        return segments;
      }

      beforeEach(async () => {
        page = await browser.newPage();
        await page.goto(`http://127.0.0.1:${server.address().port}/`);
      });
      afterEach(() => page.close());

      it('shows the debugger which task started which', async () => {
        await call('enable');
        const segments = (await asyncStack()).slice(0, 3);
        const tasks = segments.map(({ task }) => task);
        expect(tasks).to.deep.equal(['parseRow', 'loadFile', 'importAll']);
        ['loadFile', 'importAll', 'onClick'].forEach((caller, index) =>
          expect(segments[index].names.join()).to.include(caller),
        );
      });

      it('shows it no task while it is off', async () => {
        expect((await asyncStack()).map(({ task }) => task)).to.not.include('parseRow');
      });

      it("lists live tasks with the program's own places", async () => {
        await call('enable');
        const [tree, ...others] = await call('hang');
        expect(others).to.deep.equal([]);
        expect(textAt(tree.startedAt)).to.match(/^run\(function\* ?stuck/);
        expect(textAt(tree.timeoutSetAt)).to.match(/^timeout\(/);
        expect(textAt(tree.children[0].startedAt)).to.match(/^delay\(/);
      });

      it("warns on the console, but not of a slow function that returns a timer's id", async () => {
        const messages = [];
        page.on('console', (message) => messages.push(message.text()));
        await call('enable');
        await call('makeMistakes');
        await page.evaluate(() => {});
        expect(messages.map((text) => /^coscope \((.*?)\): (\w+)/.exec(text)?.slice(1))).to.eql([
          ['no-callback', 'double'],
          ['timeout-swallowed', 'poll'],
        ]);
      });
    });
  }
});
