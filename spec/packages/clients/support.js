import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { chromium } from 'playwright-core';
import { chromiumOptions } from '../../support/chromium.js';
import { startSite } from '../../support/parity-site.js';

const here = fileURLToPath(new URL('.', import.meta.url));
const root = join(here, '../../..');
const readManifest = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

/** Every axios that this package installs. */
export const AXIOS_RELEASES = Object.keys(readManifest(here).devDependencies)
  .filter((name) => name.startsWith('axios-'))
  .map((name) => join(here, 'node_modules', name))
  .map((folder) => ({ folder, name: readManifest(folder).version }));

/** Call inside `describe`: a running site, and a project with coscope and that axios installed. */
export function useProject(axiosFolder) {
  const project = {};
  before(async () => {
    project.folder = mkdtempSync(join(tmpdir(), 'coscope-clients-'));
    const modules = join(project.folder, 'node_modules');
    for (const name of ['package.json', 'dist']) {
      cpSync(join(root, name), join(modules, 'coscope', name), { recursive: true });
    }
    if (axiosFolder) symlinkSync(axiosFolder, join(modules, 'axios'), 'junction');
    project.require = createRequire(join(project.folder, 'main.js'));
    project.site = await startSite();
  });
  after(() => {
    project.site.close();
    rmSync(project.folder, { recursive: true });
  });
  return project;
}

/**
 * Call inside `describe`. Loads a table's runner into Chromium, with what the source text `modules`
 * exports, and gives the table its `ask`.
 */
export function useChromium(project, { table, modules, setup }) {
  const uncaught = [];
  let browser, page;
  before(async () => {
    const runner = JSON.stringify(join(root, 'spec/adapters', table, 'parity/runner.js'));
    const contents = `${modules}; export { createRunner } from ${runner};`;
    const { outputFiles } = buildSync({
      stdin: { contents, resolveDir: project.folder },
      bundle: true,
      write: false,
      globalName: 'modules',
      logLevel: 'error',
    });
    const options = chromiumOptions();
    options.args.push('--js-flags=--expose-gc');
    browser = await chromium.launch(options);
    page = await browser.newPage();
    page.on('pageerror', (error) => uncaught.push(error));
    const { origin, otherOrigin } = project.site;
    await page.goto(`${origin}/page`);
    await page.addScriptTag({ content: outputFiles[0].text });
    await page.evaluate(
      (args) => void (window.runner = window.modules.createRunner(window.modules, ...args)),
      [{ origin, otherOrigin }, setup],
    );
  });
  after(() => browser?.close());

  return async (...call) => {
    const answer = await page.evaluate(([method, value]) => window.runner[method](value), call);
    if (uncaught.length) throw new AggregateError(uncaught.splice(0), 'Uncaught in the page');
    return answer;
  };
}
