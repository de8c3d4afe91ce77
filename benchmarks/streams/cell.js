// Prints the median nanoseconds per item of one job: node cell.js CONTENDER JOB
import assert from 'node:assert/strict';
import { ITEMS, sum } from './jobs.js';

const [name, job] = process.argv.slice(2);
const run = (await import(`./contenders/${name}.js`)).default[job];
// In microseconds. Unlike the clock, it counts the collector's threads, and not other programs.
const cpuTime = () => sum(Object.values(process.cpuUsage()));

const times = [];
const deadline = performance.now() + 2000;
while (run && times.length < 30 && performance.now() < deadline) {
  const start = cpuTime();
  assert.equal(await run(ITEMS), (ITEMS * (ITEMS - 1)) / 2);
  times.push(((cpuTime() - start) * 1000) / ITEMS);
}
// The first third is the warm-up.
const warm = times.slice(times.length / 3).sort((a, b) => a - b);
console.log(warm[warm.length >> 1] ?? null);
