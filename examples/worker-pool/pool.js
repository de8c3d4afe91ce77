import { CPromise } from 'coscope';
import { Piscina } from 'piscina';

export const createPool = (maxThreads) =>
  new Piscina({ filename: new URL('worker.js', import.meta.url).href, maxThreads });

/** When the signal aborts, Piscina takes the job out of its queue, or ends the thread that has it. */
export const countPrimes = CPromise.promisify(function* (pool, limit) {
  return yield pool.run(limit, { signal: this.signal });
});
