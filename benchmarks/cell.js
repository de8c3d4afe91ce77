// Measures one job of one contender, and prints the figure: node cell.js CONTENDER JOB [SCALE] [storage]
import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as turn } from 'node:timers/promises';
import { jobs, withSleepers } from './jobs.js';
import { checkSum, nanosecondsPerItem } from './timing.js';

const [name, jobName, scale = 1, storage] = process.argv.slice(2);
const contender = await import(`./contenders/${name}.js`);

async function heapUsed() {
  await turn();
  globalThis.gc();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

async function bytesPerItem(job) {
  if (!contender.sleepers) return null;
  const items = Math.round(job.items * scale);
  await withSleepers(contender.sleepers, 200);
  const before = await heapUsed();
  let asleep;
  const checksum = await withSleepers(contender.sleepers, items, async () => {
    asleep = await heapUsed();
  });
  checkSum(job, items, checksum);
  return (asleep - before) / items;
}

if (storage) new AsyncLocalStorage().enterWith({});
console.log(
  jobs[jobName]?.memory
    ? await bytesPerItem(jobs[jobName])
    : await nanosecondsPerItem(contender, jobName, scale),
);
