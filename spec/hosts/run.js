// Runs the built package's core behaviour on a current Node, Bun, Deno and Chromium.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import express from 'express';
import { chromium } from 'playwright-core';
import { chromiumOptions } from '../support/chromium.js';

const here = fileURLToPath(new URL('.', import.meta.url));
const root = join(here, '../..');
const tally = { passed: 0, failed: 0 };

function report(host, results) {
  const failures = results.filter(([, failure]) => failure);
  console.log(`${host}: ${results.length - failures.length} of ${results.length}`);
  for (const [title, failure] of failures) console.log(`  ${title}: ${failure}`);
  tally.passed += results.length - failures.length;
  tally.failed += failures.length;
}

function createProject() {
  const project = mkdtempSync(join(tmpdir(), 'coscope-hosts-'));
  for (const name of ['package.json', 'dist']) {
    cpSync(join(root, name), join(project, 'node_modules/coscope', name), { recursive: true });
  }
  for (const name of ['behaviour.js', 'in-runtime.js'])
    cpSync(join(here, name), join(project, name));
  writeFileSync(join(project, 'package.json'), '{"type":"module","dependencies":{"coscope":"*"}}');
  writeFileSync(join(project, 'index.html'), '<!doctype html><title>coscope</title>');
  return project;
}

function checkRuntime(project, name, ...flags) {
  const run = (...args) =>
    execFileSync(join(here, 'node_modules/.bin', name), args, {
      cwd: project,
      encoding: 'utf8',
      timeout: 120_000,
      env: { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' },
    });
  const [version] = /\d+\.\d+\.\d+/.exec(run('--version'));
  report(`${name} ${version}`, JSON.parse(run(...flags, 'in-runtime.js')));
}

/** A cancel in the body must close the connection, though the collector has run meanwhile. */
async function checkFetch(page, app) {
  const closed = new Promise((resolve) =>
    app.get('/endless', (_req, res) => res.on('close', resolve).type('bin').write('start')),
  );
  await page.evaluate(async () => {
    const { cpFetch } = await import('/node_modules/coscope/dist/esm/fetch/index.js');
    const reading = (await cpFetch('/endless')).text();
    for (const type of ['minor', 'minor', 'major']) {
      await window.gc({ type, execution: 'async' });
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
    reading.cancel();
  });
  const failure = await Promise.race([closed, sleep(10_000, 'it stayed open', { ref: false })]);
  return ['cpFetch closes its connection on a cancel', failure];
}

async function checkBrowser(project) {
  const app = express().use(express.static(project));
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const options = chromiumOptions();
  options.args.push('--js-flags=--expose-gc');
  const browser = await chromium.launch(options);
  try {
    for (const build of ['ES modules', 'script tag']) {
      const page = await browser.newPage();
      await page.goto(`http://127.0.0.1:${server.address().port}/`);
      if (build === 'script tag') {
        await page.addScriptTag({ url: '/node_modules/coscope/dist/coscope.min.js' });
      }
      const results = await page.evaluate(async () => {
        const { checkBehaviour } = await import('/behaviour.js');
        const coscope = window.coscope ?? (await import('/node_modules/coscope/dist/esm/index.js'));
        return checkBehaviour(coscope, {
          onUnhandled: (listener) =>
            addEventListener('unhandledrejection', (event) => listener(event.reason)),
        });
      });
      if (build === 'ES modules') results.push(await checkFetch(page, app));
      report(`chromium ${browser.version()}, ${build}`, results);
    }
  } finally {
    await browser.close();
    server.close();
  }
}

const project = createProject();
try {
  checkRuntime(project, 'node');
  checkRuntime(project, 'bun', '--no-install');
  checkRuntime(project, 'deno', 'run', '--allow-read', '--allow-env');
  await checkBrowser(project);
} finally {
  rmSync(project, { recursive: true });
}
console.log(`${tally.passed} passed, ${tally.failed} failed`);
process.exitCode = tally.failed ? 1 : 0;
