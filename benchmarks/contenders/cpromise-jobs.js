// coscope and c-promise2 share their names, and so these programs.
import { LONG_MS, POOL_SIZE, gathering, inBatches, later, linksOf, range, sum } from '../jobs.js';

export function jobsFor(CPromise) {
  const child = CPromise.promisify(function* (index) {
    return yield Promise.resolve(index);
  });

  const twoWaits = CPromise.promisify(function* (index) {
    return (yield Promise.resolve(index)) + (yield Promise.resolve(index));
  });

  const query = CPromise.promisify(function* (index) {
    return (yield later(index)) + (yield later(index));
  });

  const gatherOne = CPromise.promisify(function* (index, laterOnes) {
    return sum(yield CPromise.all(laterOnes(index)));
  });

  const sleeper = CPromise.promisify(function* (onCleanup) {
    try {
      yield CPromise.delay(LONG_MS);
    } finally {
      onCleanup();
    }
  });

  return {
    steps: CPromise.promisify(function* (count) {
      let total = 0;
      for (let index = 0; index < count; index++) total += yield Promise.resolve(index);
      return total;
    }),

    calls: CPromise.promisify(function* (count) {
      let total = 0;
      for (let index = 0; index < count; index++) total += yield child(index);
      return total;
    }),

    fanout: (count) => CPromise.all(range(count).map((index) => twoWaits(index))).then(sum),

    pool: (count) =>
      CPromise.all(range(count), { concurrency: POOL_SIZE, mapper: (index) => child(index) }).then(
        sum,
      ),

    timeout: CPromise.promisify(function* (count) {
      let total = 0;
      for (let index = 0; index < count; index++) total += yield child(index).timeout(LONG_MS);
      return total;
    }),

    chain(count) {
      let task = CPromise.resolve(0);
      for (let index = 0; index < count; index++) task = task.then((value) => value + 1);
      return task;
    },

    requests: inBatches(
      CPromise.promisify(function* (index) {
        return (yield later(index)) + (yield query(index)) + (yield query(index));
      }),
    ),

    links: linksOf(CPromise),

    ...gathering(gatherOne),

    sleeper,
  };
}
