// How a job is timed, on any host.
import { jobs, withSleepers } from './jobs.js';

const WARM_UP_RUNS = 3;
const MOST_RUNS = 21;
const BUDGET_MS = 2500;

const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];

export function checkSum(job, items, checksum) {
  const expected = job.expected(items);
  if (checksum !== expected) throw new Error(`The checksum is ${checksum}, not ${expected}`);
}

/** Gives null if the contender cannot do the job. */
export async function nanosecondsPerItem(contender, jobName, scale = 1) {
  const job = jobs[jobName.replace(/Observed$/, '')];
  const items = Math.round(job.items * scale);
  const run =
    jobName === 'cancel' && contender.sleepers
      ? (count) => withSleepers(contender.sleepers, count)
      : contender[jobName];
  if (!run) return null;

  const times = [];
  const deadline = performance.now() + BUDGET_MS;
  // Runs follow each other with no idle time, in which the collector's work would go uncounted.
  // A slow contender gets fewer runs; they are long enough to warm it up on the way.
  while (times.length < WARM_UP_RUNS + MOST_RUNS && performance.now() < deadline) {
    const start = performance.now();
    const checksum = await run(items);
    times.push(((performance.now() - start) * 1e6) / items);
    checkSum(job, items, checksum);
  }
  return median(times.slice(Math.min(WARM_UP_RUNS, times.length - 1)));
}
