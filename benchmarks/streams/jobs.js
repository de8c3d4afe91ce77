// Every job adds up the numbers below `count`, so that its result can be checked.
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
};

export async function* numbers(count) {
  for (let index = 0; index < count; index++) yield index;
}

/** The limiter's jobs, for a library whose `run(fn)` gives a promise. */
export const limiterJobs = (createRun, work) => ({
  async limiterBurst(count) {
    const run = createRun();
    const tasks = Array.from({ length: count }, (_, index) => run(work(index)));
    return (await Promise.all(tasks)).reduce((total, value) => total + value);
  },
  async limiterCallers(count) {
    const run = createRun();
    let total = 0;
    async function caller(_, first) {
      for (let index = first; index < count; index += CALLERS) {
        const value = await run(work(index));
        total += value;
      }
    }
    await Promise.all(Array.from({ length: CALLERS }, caller));
    return total;
  },
});

export const asyncWork = (index) => async () => await Promise.resolve(index);
