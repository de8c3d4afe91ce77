// Usage: node benchmarks/server/run.js [throughput] [soak] [--processes 3]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { soak } from './soak.js';
import { throughput } from './throughput.js';

const TIME_LIMIT_MINUTES = 10;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { processes: { type: 'string', default: '3' } },
});
const jobs = { throughput: () => throughput(Number(values.processes)), soak };
const chosen = positionals.length ? positionals : Object.keys(jobs);

if (!chosen.every((name) => Object.hasOwn(jobs, name)) || !/^[1-9]$/.test(values.processes)) {
  console.error('Usage: run.js [throughput] [soak] [--processes 1…9]');
  process.exit(2);
}

setTimeout(() => {
  console.error(`Gave up after ${TIME_LIMIT_MINUTES} minutes`);
  process.exit(1);
}, TIME_LIMIT_MINUTES * 60_000).unref();

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}\n`);
for (const name of chosen) if (!(await jobs[name]())) process.exitCode = 1;
