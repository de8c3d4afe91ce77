// node workerd.js WORKER: runs the worker's checks in Cloudflare's runtime, and prints the results.
import { buildSync } from 'esbuild';
import * as current from 'miniflare';
import * as earlier from 'miniflare4';
import { overlaps } from './overlaps.js';

/** The earlier runtime throws when one HTTP request touches another's signal; the current does not. */
const RUNTIMES = [
  ['current', (options) => new current.Miniflare(forCurrent(options))],
  ['earlier', (options) => new earlier.Miniflare(options)],
];
/** From a later date on, Node's modules are there with no flag. */
const DATE = '2026-04-01';

const forCurrent = (options) => ({
  ...current.convertV4MiniflareOptions(options),
  enableDevRegistry: false,
});

const [{ text: script }] = buildSync({
  entryPoints: [process.argv[2]],
  conditions: ['workerd', 'worker', 'browser'],
  format: 'esm',
  bundle: true,
  write: false,
}).outputFiles;

async function check(worker) {
  async function get(...path) {
    const url = `http://localhost/${path.map(encodeURIComponent).join('/')}`;
    const response = await worker.dispatchFetch(url, { signal: AbortSignal.timeout(60_000) });
    if (!response.ok) throw new Error((await response.text()).slice(0, 300));
    return response.json();
  }
  const results = await get('behaviour');
  for (const [title, { requests }] of Object.entries(overlaps)) {
    const answers = Promise.all(requests.map((_, index) => get('overlap', title, index)));
    results.push([title, await answers.then((failures) => failures.find(Boolean), String)]);
  }
  return results;
}

const reports = [];
for (const [name, start] of RUNTIMES) {
  for (const compatibilityFlags of [['nodejs_compat'], []]) {
    const worker = start({
      script,
      modules: true,
      compatibilityDate: DATE,
      compatibilityFlags,
      host: '127.0.0.1',
      // Neither miniflare nor the worker may fetch anything from outside.
      cf: false,
      outboundService: () => new Response(null, { status: 403 }),
      handleStructuredLogs() {},
    });
    try {
      reports.push([
        `workerd, ${name}, ${compatibilityFlags[0] ?? 'no flag'}`,
        await check(worker),
      ]);
    } finally {
      await worker.dispose();
    }
  }
}
console.log(JSON.stringify(reports));
