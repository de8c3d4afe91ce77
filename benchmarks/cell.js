// Measures one job of one contender, and prints the figure: node cell.js CONTENDER JOB [SCALE] [storage]
import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as turn } from 'node:timers/promises';
import { jobs, withSleepers } from './jobs.js';

const WARM_UP_RUNS = 3;
const MOST_RUNS = 21;
const BUDGET_MS = 2500;

const [name, jobName, scale = 1, storage] = process.argv.slice(2);
const contender = await import(`./contenders/${name}.js`);
const job = jobs[jobName.replace(/Observed$/, '')];
const items = Math.round(job.items * scale);
const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];

async function heapUsed() {
  await turn();
  globalThis.gc();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

async function bytesPerItem() {
  await withSleepers(contender.sleepers, 200);
  const before = await heapUsed();
  let asleep;
  const checksum = await withSleepers(contender.sleepers, items, async () => {
    asleep = await heapUsed();
  });
  assert.equal(checksum, job.expected(items));
  return (asleep - before) / items;
}

async function nanosecondsPerItem(run) {
  const times = [];
  const deadline = performance.now() + BUDGET_MS;
  // Runs follow each other with no idle time, in which the collector's work would go uncounted.
  // A slow contender gets fewer runs; they are long enough to warm it up on the way.
  while (times.length < WARM_UP_RUNS + MOST_RUNS && performance.now() < deadline) {
    const start = performance.now();
    const checksum = await run(items);
    times.push(((performance.now() - start) * 1e6) / items);
    assert.equal(checksum, job.expected(items));
  }
  return median(times.slice(Math.min(WARM_UP_RUNS, times.length - 1)));
}

if (storage) new AsyncLocalStorage().enterWith({});
const run =
  jobName === 'cancel' ? (count) => withSleepers(contender.sleepers, count) : contender[jobName];
if (job.memory) console.log(await bytesPerItem());
else console.log(run ? await nanosecondsPerItem(run) : null);
