// The floor: the least that any driver of generators can do. It has no cancel, and no tree of tasks.
import { POOL_SIZE, gathering, inBatches, later, range, sum } from '../jobs.js';

const promisify =
  (fn) =>
  (...args) =>
    new Promise((resolve, reject) => {
      const body = fn(...args);
      function step(rejected, outcome) {
        try {
          const { done, value } = rejected ? body.throw(outcome) : body.next(outcome);
          if (done) resolve(value);
          else value.then(onValue, onError);
        } catch (error) {
          reject(error);
        }
      }
      const onValue = (value) => step(false, value);
      const onError = (error) => step(true, error);
      onValue();
    });

const child = promisify(function* (index) {
  return yield Promise.resolve(index);
});

const twoWaits = promisify(function* (index) {
  return (yield Promise.resolve(index)) + (yield Promise.resolve(index));
});

const query = promisify(function* (index) {
  return (yield later(index)) + (yield later(index));
});

const gatherOne = promisify(function* (index, laterOnes) {
  return sum(yield Promise.all(laterOnes(index)));
});

export const steps = promisify(function* (count) {
  let total = 0;
  for (let index = 0; index < count; index++) total += yield Promise.resolve(index);
  return total;
});

export const calls = promisify(function* (count) {
  let total = 0;
  for (let index = 0; index < count; index++) total += yield child(index);
  return total;
});

export const fanout = (count) =>
  Promise.all(range(count).map((index) => twoWaits(index))).then(sum);

export function pool(count) {
  const items = range(count);
  const results = [];
  let next = 0;
  const worker = promisify(function* () {
    for (let index; (index = next++) < count;) results[index] = yield child(items[index]);
  });
  return Promise.all(range(POOL_SIZE).map(() => worker())).then(() => sum(results));
}

export const requests = inBatches(
  promisify(function* (index) {
    return (yield later(index)) + (yield query(index)) + (yield query(index));
  }),
);

export const { gather, wide } = gathering(gatherOne);
