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
  map: `an async function over an async generator, ${WIDTH} at a time, with the results read in order`,
  mapOne: 'the same, one at a time',
  mapWaiting: `the same, ${WIDTH} at a time, with a function that waits for a turn of the event loop`,
  mapForAwait: 'as `map`, but coscope reads the results with `for await` too, and not with `each`',
  channel: `one sender and one receiver, with room for ${WIDTH}`,
  limiterBurst: `all runs queued at once, ${WIDTH} at a time`,
  limiterCallers: `${CALLERS} callers that each wait for one run after another, ${WIDTH} at a time`,
  limiterBodies: 'the same with generators for async functions, so that deadlocks are looked for',
};

export async function* numbers(count) {
  for (let index = 0; index < count; index++) yield index;
}

export const work = (index) => async () => await Promise.resolve(index);

const quickly = async (item) => await Promise.resolve(item);
const afterTurn = async (item) => await new Promise((resolve) => setImmediate(resolve, item));

async function forAwait(results, fn) {
  for await (const result of results) fn(result);
}

/** The jobs for `map(source, fn, { concurrency })`, whose results are read by `loop(results, fn)`. */
export function mapJobs(map, loop = forAwait) {
  const mapping = (fn, concurrency, read) => async (count) => {
    let total = 0;
    await read(map(numbers(count), fn, { concurrency }), (result) => (total += result));
    return total;
  };
  return {
    map: mapping(quickly, WIDTH, loop),
    mapOne: mapping(quickly, 1, loop),
    mapWaiting: mapping(afterTurn, WIDTH, loop),
    mapForAwait: mapping(quickly, WIDTH, forAwait),
  };
}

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
