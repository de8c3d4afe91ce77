import Bluebird from 'bluebird';
import { LONG_MS, POOL_SIZE, gathering, inBatches, later, linksOf, range, sum } from '../jobs.js';

Bluebird.config({ cancellation: true });

const child = Bluebird.coroutine(function* (index) {
  return yield Promise.resolve(index);
});

const twoWaits = Bluebird.coroutine(function* (index) {
  return (yield Promise.resolve(index)) + (yield Promise.resolve(index));
});

export const steps = Bluebird.coroutine(function* (count) {
  let total = 0;
  for (let index = 0; index < count; index++) total += yield Promise.resolve(index);
  return total;
});

export const calls = Bluebird.coroutine(function* (count) {
  let total = 0;
  for (let index = 0; index < count; index++) total += yield child(index);
  return total;
});

export const fanout = (count) =>
  Bluebird.all(range(count).map((index) => twoWaits(index))).then(sum);

export const pool = (count) =>
  Bluebird.map(range(count), (index) => child(index), { concurrency: POOL_SIZE }).then(sum);

export const timeout = Bluebird.coroutine(function* (count) {
  let total = 0;
  for (let index = 0; index < count; index++) total += yield child(index).timeout(LONG_MS);
  return total;
});

export function chain(count) {
  let promise = Bluebird.resolve(0);
  for (let index = 0; index < count; index++) promise = promise.then((value) => value + 1);
  return promise;
}

const query = Bluebird.coroutine(function* (index) {
  return (yield later(index)) + (yield later(index));
});

export const requests = inBatches(
  Bluebird.coroutine(function* (index) {
    return (yield later(index)) + (yield query(index)) + (yield query(index));
  }),
);

export const links = linksOf(Bluebird);

const gatherOne = Bluebird.coroutine(function* (index, laterOnes) {
  return sum(yield Bluebird.all(laterOnes(index)));
});

export const { gather, wide } = gathering(gatherOne);

const sleeper = Bluebird.coroutine(function* (onCleanup) {
  try {
    yield Bluebird.delay(LONG_MS);
  } finally {
    onCleanup();
  }
});

export function sleepers(count, onCleanup) {
  // A canceled bluebird promise never settles, so the cleanups are counted instead.
  let left = count;
  let onAllCleaned;
  const countDown = () => {
    onCleanup();
    if (--left === 0) onAllCleaned();
  };
  const all = Bluebird.all(range(count).map(() => sleeper(countDown)));
  return () =>
    new Promise((resolve) => {
      onAllCleaned = resolve;
      all.cancel();
    });
}
