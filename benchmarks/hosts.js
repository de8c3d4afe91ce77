// Where a cell is measured. A host has a `name`, `measure(contender, job, scale)` and `close()`.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import express from 'express';
import puppeteer from 'puppeteer-core';
import { chromiumOptions, findBrowser } from '../spec/support/chromium.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Each cell gets a process of its own. */
export function openNode({ current, storage }) {
  const node = current ? here('node_modules/.bin/node') : process.execPath;
  const run = (...args) => execFileSync(node, args, { encoding: 'utf8' }).trim();
  return {
    name: `Node ${run('--version')}${storage ? ', with an AsyncLocalStorage' : ''}`,
    measuresMemory: true,
    measure: (contender, job, scale) =>
      JSON.parse(
        run('--expose-gc', here('cell.js'), contender, job, scale, storage ? 'storage' : ''),
      ),
    close() {},
  };
}

export const BROWSERS = {
  chromium() {
    const { executablePath, args } = chromiumOptions();
    // Chromium does not start as root with its sandbox on.
    if (process.getuid?.() === 0) args.push('--no-sandbox');
    return puppeteer.launch({ executablePath, args });
  },
  firefox: () =>
    puppeteer.launch({
      browser: 'firefox',
      executablePath: findBrowser('FIREFOX_PATH', ['firefox', 'firefox-esr']),
    }),
};

/** The contender as an app's bundler would give it to a page. */
async function bundle(contender) {
  const useEsmBuild = (bundler) =>
    bundler.onResolve({ filter: /dist\/node\/index/ }, () => ({
      path: here('../dist/esm/index.js'),
    }));
  const { outputFiles } = await build({
    stdin: {
      contents: `export * as contender from './contenders/${contender}.js'; export * from './timing.js'`,
      resolveDir: here('.'),
    },
    plugins: [{ name: 'esm-build', setup: useEsmBuild }],
    format: 'esm',
    bundle: true,
    minify: true,
    write: false,
  });
  return outputFiles[0].text;
}

/** Without these, a browser makes its clock coarse. */
const ISOLATED = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};

/** Each cell gets a page of its own, which shares no heap with the others. */
export async function openBrowser(name) {
  const browser = await BROWSERS[name]();
  const bundles = {};
  const server = express()
    .get('/', (_req, res) => res.set(ISOLATED).send('<!doctype html><title>bench</title>'))
    .get('/:contender.js', async ({ params: { contender } }, res) =>
      res.type('js').send(await (bundles[contender] ??= bundle(contender))),
    )
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    name: `${name} ${/[\d.]+/.exec(await browser.version())}`,
    async measure(...cell) {
      const context = await browser.createBrowserContext();
      try {
        const page = await context.newPage();
        await page.goto(`http://127.0.0.1:${server.address().port}/`);
        return await page.evaluate(
          async (contenderName, job, scale) => {
            const { contender, nanosecondsPerItem } = await import(`/${contenderName}.js`);
            return nanosecondsPerItem(contender, job, scale);
          },
          ...cell,
        );
      } finally {
        await context.close();
      }
    },
    async close() {
      await browser.close();
      server.close();
    },
  };
}
