// Every job adds up the numbers below `count`, so that its result can be checked.
// Each library does it in its own idiom.
import { range, sum } from '../jobs.js';

export { range, sum };
export const ITEMS = 20_000;
export const WIDTH = 16;
export const CALLERS = 100;

export const jobs = {
  each: 'a loop over an async generator, with a plain function',
  eachWaiting: 'the same, with a function that waits on a promise',
  eachConcurrent: `the same, ${WIDTH} items at a time`,
  channel: `one sender and one receiver, with room for ${WIDTH}`,
  limiterBurst: `all runs queued at once, ${WIDTH} at a time`,
  limiterCallers: `${CALLERS} callers that each wait for one run after another, ${WIDTH} at a time`,
  limiterBodies: 'the same with generators for async functions, so that deadlocks are looked for',
};

export async function* numbers(count) {
  for (let index = 0; index < count; index++) yield index;
}

export const work = (index) => async () => await Promise.resolve(index);

/** The limiter's jobs, for a library that works with async functions. */
export const limiterJobs = (createRun) => ({
  async limiterBurst(count) {
    const run = createRun();
    const tasks = range(count).map((index) => run(work(index)));
    return sum(await Promise.all(tasks));
  },
  async limiterCallers(count) {
    const run = createRun();
    let total = 0;
    async function caller(first) {
      for (let index = first; index < count; index += CALLERS) {
        const value = await run(work(index));
        total += value;
      }
    }
    await Promise.all(range(CALLERS).map(caller));
    return total;
  },
});
