import { CPromise } from '../../dist/node/index.js';
import { range, withSleepers } from '../jobs.js';
import { jobsFor } from './cpromise-jobs.js';

const { sleeper, ...jobs } = jobsFor(CPromise);
export const { steps, calls, fanout, pool, timeout, chain, requests, links, gather, wide } = jobs;

export function sleepers(count, onCleanup, listener) {
  const all = CPromise.all(range(count).map(() => sleeper(onCleanup)));
  if (listener) all.progress(listener);
  return () => {
    all.cancel();
    return all.canceled();
  };
}

// For the scaling table: the same jobs with a progress listener attached.
const listener = () => {};
const observed = (job) => (count) => job(count).progress(listener);
const observedBody = (job) => (count) => job(count).innerWeight(count).progress(listener);
export const stepsObserved = observedBody(steps);
export const callsObserved = observedBody(calls);
export const timeoutObserved = observedBody(timeout);
export const fanoutObserved = observed(fanout);
export const poolObserved = observed(pool);
export const cancelObserved = (count) =>
  withSleepers((...args) => sleepers(...args, listener), count);
export const chainObserved = observed(chain);
