// Prints the median nanoseconds per item of one job: node cell.js CONTENDER JOB
import assert from 'node:assert/strict';
import { ITEMS } from './jobs.js';

const [name, job] = process.argv.slice(2);
const run = (await import(`./contenders/${name}.js`)).default[job];
const times = [];
const deadline = performance.now() + 2000;
while (run && times.length < 30 && performance.now() < deadline) {
  const start = performance.now();
  assert.equal(await run(ITEMS), (ITEMS * (ITEMS - 1)) / 2);
  times.push(((performance.now() - start) * 1e6) / ITEMS);
}
// The first third is the warm-up.
const warm = times.slice(times.length / 3).sort((a, b) => a - b);
console.log(warm[warm.length >> 1] ?? null);
