// What coscope/debug costs: node --expose-gc benchmarks/debug.js
import { CPromise } from '../dist/node/index.js';
import { enableDebug } from '../dist/node/debug/index.js';

const child = CPromise.promisify(function* child(value) {
  return yield Promise.resolve(value);
});
const sleep = CPromise.promisify(function* sleep() {
  yield new Promise(() => {});
});

/** The best of five runs, in ns of CPU time for each round of a body that yields `work()`. */
async function timeOf(work, rounds) {
  let best = Infinity;
  for (let run = 0; run < 5; run++) {
    const start = process.cpuUsage();
    await CPromise.run(function* loop() {
      for (let round = 0; round < rounds; round++) yield work();
    });
    const { user, system } = process.cpuUsage(start);
    best = Math.min(best, ((user + system) * 1000) / rounds);
  }
  return Math.round(best);
}

async function bytesPerBody(count = 10_000) {
  globalThis.gc();
  const before = process.memoryUsage().heapUsed;
  const tasks = Array.from({ length: count }, () => sleep());
  await null;
  globalThis.gc();
  const bytes = (process.memoryUsage().heapUsed - before) / count;
  await CPromise.all(tasks).halt();
  return Math.round(bytes);
}

const measure = async (calls) => ({
  'step, ns': await timeOf(() => Promise.resolve(), 200_000),
  'call, ns': await timeOf(() => child(1), calls),
  'call with a timeout, ns': await timeOf(() => child(1).timeout(60_000), calls),
  'waiting body, bytes': await bytesPerBody(),
});

const off = await measure(200_000);
const disable = enableDebug();
const on = await measure(5000);
disable();
console.table({ off, on, 'off again': await measure(200_000) });
