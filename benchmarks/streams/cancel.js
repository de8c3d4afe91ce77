// Fails unless ten times the waiters take about ten times as long to cancel.
import assert from 'node:assert/strict';
import { CPromise, CanceledError, createLimiter, createRunner } from '../../dist/node/index.js';
import { createChannel } from '../../dist/node/streams/index.js';

const SIZES = [10_000, 100_000];
// Quadratic would be 100. The larger heap alone costs up to a factor of three.
const ALLOWED_GROWTH = 35;

const forEver = () => new CPromise();
const limiting = (options) => () => {
  const { run } = createLimiter(options);
  run(forEver);
  return (index) => run(forEver, { priority: index % 7 });
};

/** Each makes a function that adds a waiter. */
const queues = {
  receivers: () => createChannel().receive,
  senders: () => createChannel().send,
  'runs that wait for a slot': limiting({ concurrency: 1 }),
  'runs that wait for the rate': limiting({ rate: { limit: 1, per: 3_600_000 } }),
  'calls of a runner'() {
    const call = createRunner(forEver, { threads: 1 });
    call();
    return call;
  },
};

async function timeToCancel(createQueue, size, newestFirst) {
  const add = createQueue();
  const waiters = Array.from({ length: size }, (_, index) => add(index));
  const reason = new CanceledError();
  if (newestFirst) waiters.reverse();
  await CPromise.delay(0);
  const start = performance.now();
  for (const waiter of waiters) waiter.cancel(reason);
  await waiters.at(-1).canceled();
  assert.ok(waiters.every((waiter) => waiter.isRejected));
  return performance.now() - start;
}

console.log('\n| ms to cancel | 10,000 | 100,000 | growth |\n| --- | --: | --: | --: |');
for (const [name, createQueue] of Object.entries(queues)) {
  const best = SIZES.map(() => Infinity);
  for (let round = 0; round < 3; round++) {
    for (const [index, size] of SIZES.entries()) {
      const oldestFirst = await timeToCancel(createQueue, size, false);
      const newestFirst = await timeToCancel(createQueue, size, true);
      best[index] = Math.min(best[index], Math.max(oldestFirst, newestFirst));
    }
  }
  const growth = best[1] / best[0];
  console.log(`| ${name} | ${best.map(Math.round).join(' | ')} | ${growth.toFixed(1)}× |`);
  if (growth > ALLOWED_GROWTH) process.exitCode = 1;
}
