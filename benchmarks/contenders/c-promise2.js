import library from 'c-promise2';
import { range } from '../jobs.js';
import { jobsFor } from './cpromise-jobs.js';

const { CPromise } = library;
const { sleeper, ...jobs } = jobsFor(CPromise);
export const { steps, calls, fanout, pool, timeout, chain, requests, links, gather } = jobs;

export function sleepers(count, onCleanup) {
  const tasks = range(count).map(() => sleeper(onCleanup));
  const all = CPromise.all(tasks);
  return () => {
    all.cancel();
    // Its groups do not wait for their members' cleanup.
    return Promise.allSettled([all, ...tasks]);
  };
}
