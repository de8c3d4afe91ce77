// Runs the built package's core behaviour on a current Node, Bun, Deno, Cloudflare's workerd, Chromium
// and Firefox, and under zone.js; and the core's own tests with each way of waking a task.
// npm run test:hosts -- [node] [bun] [deno] [workerd] [chromium] [firefox] [wakeups]
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import express from 'express';
import { chromium } from 'playwright-core';
import puppeteer from 'puppeteer-core';
import { chromiumOptions, findBrowser } from '../support/chromium.js';
import { POSES, mochaAsHost } from '../support/mocha-as-host.js';

const here = fileURLToPath(new URL('.', import.meta.url));
const root = join(here, '../..');
const SCRIPTS = readdirSync(here).filter((name) => /^(behaviour|overlaps|in-.*)\.js$/.test(name));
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
  for (const name of SCRIPTS) cpSync(join(here, name), join(project, name));
  const zones = join(here, 'node_modules/zone.js/bundles');
  cpSync(join(zones, 'zone.umd.js'), join(project, 'zone.js'));
  cpSync(join(zones, 'zone-node.umd.js'), join(project, 'zone-node.cjs'));
  writeFileSync(join(project, 'package.json'), '{"type":"module","dependencies":{"coscope":"*"}}');
  writeFileSync(join(project, 'index.html'), '<!doctype html><title>coscope</title>');
  return project;
}

function checkRuntime(project, name, ...command) {
  const run = (...args) =>
    execFileSync(join(here, 'node_modules/.bin', name), args, {
      cwd: project,
      encoding: 'utf8',
      timeout: 120_000,
      env: { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' },
    });
  const [version] = /\d+\.\d+\.\d+/.exec(run('--version'));
  report(`${name} ${version} ${command.join(' ')}`, JSON.parse(run(...command)));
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

const PAGES = [
  { build: 'ES modules' },
  { build: 'script tag' },
  { build: 'ES modules', zone: 'before' },
  { build: 'ES modules', zone: 'after' },
];

function launchChromium() {
  const options = chromiumOptions();
  options.args.push('--js-flags=--expose-gc');
  return chromium.launch(options);
}

// Playwright drives only its own build of Firefox.
const launchFirefox = () =>
  puppeteer.launch({
    browser: 'firefox',
    executablePath: findBrowser('FIREFOX_PATH', ['firefox', 'firefox-esr']),
  });

async function checkBrowser(project, name, launch) {
  const browser = await launch();
  const app = express().use(express.static(project));
  const server = app.listen(0, '127.0.0.1');
  try {
    await once(server, 'listening');
    for (const setting of PAGES) {
      const page = await browser.newPage();
      await page.goto(`http://127.0.0.1:${server.address().port}/`);
      const results = await page.evaluate(
        async (given) => (await import('/in-page.js')).checkPage(given),
        setting,
      );
      if (name === 'chromium' && setting === PAGES[0]) results.push(await checkFetch(page, app));
      const zone = setting.zone ? `, zone.js ${setting.zone}` : '';
      report(`${name} ${await browser.version()}, ${setting.build}${zone}`, results);
      await page.close();
    }
  } finally {
    await browser.close();
    server.close();
  }
}

/** In the current Node, as the current miniflare needs that. */
function checkWorkerd(project) {
  const output = execFileSync(
    join(here, 'node_modules/.bin/node'),
    [join(here, 'workerd.js'), join(project, 'in-workerd.js')],
    { cwd: project, encoding: 'utf8', timeout: 300_000 },
  );
  for (const [host, results] of JSON.parse(output)) report(host, results);
}

async function checkWakeups() {
  for (const host of Object.keys(POSES)) {
    const { passed, failure } = await mochaAsHost(
      host,
      'spec/core/{kernel,features,properties}/*.spec.js',
      'spec/core/scale/retention.spec.js',
      'spec/flow/{limiter,runner,streams}/*.spec.js',
    );
    report(`${passed} tests of the core and of flow, posing as "${host}"`, [['mocha', failure]]);
  }
}

const project = createProject();
const suites = {
  node() {
    checkRuntime(project, 'node', 'in-runtime.js');
    checkRuntime(project, 'node', 'in-zone.js', 'before');
    checkRuntime(project, 'node', 'in-zone.js', 'after');
  },
  bun: () => checkRuntime(project, 'bun', '--no-install', 'in-runtime.js'),
  deno: () => checkRuntime(project, 'deno', 'run', '--allow-read', '--allow-env', 'in-runtime.js'),
  workerd: () => checkWorkerd(project),
  chromium: () => checkBrowser(project, 'chromium', launchChromium),
  firefox: () => checkBrowser(project, 'firefox', launchFirefox),
  wakeups: checkWakeups,
};
try {
  const chosen = process.argv.slice(2);
  const known = Object.keys(suites);
  const unknown = chosen.find((name) => !known.includes(name));
  if (unknown) throw new RangeError(`"${unknown}" is not one of ${known.join(', ')}`);
  for (const name of chosen.length ? chosen : known) await suites[name]();
} finally {
  rmSync(project, { recursive: true });
}
console.log(`${tally.passed} passed, ${tally.failed} failed`);
process.exitCode = tally.failed ? 1 : 0;
