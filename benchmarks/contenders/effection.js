import { all, race, run, sleep, until } from 'effection';
import { LONG_MS, POOL_SIZE, gathering, inBatches, later, range, sum } from '../jobs.js';

const wait = (index) => until(Promise.resolve(index));

function* child(index) {
  return yield* wait(index);
}

function* twoWaits(index) {
  return (yield* wait(index)) + (yield* wait(index));
}

const inTurn = (step) => (count) =>
  run(function* () {
    let total = 0;
    for (let index = 0; index < count; index++) total += yield* step(index);
    return total;
  });

function* expiry() {
  yield* sleep(LONG_MS);
  throw new Error('timeout');
}

export const steps = inTurn(wait);
export const calls = inTurn(child);
export const timeout = inTurn((index) => race([child(index), expiry()]));

export const fanout = (count) => run(() => all(range(count).map(twoWaits))).then(sum);

export const pool = (count) =>
  run(function* () {
    const items = range(count);
    const results = [];
    let next = 0;
    function* worker() {
      while (next < count) {
        const index = next++;
        results[index] = yield* child(items[index]);
      }
    }
    yield* all(range(POOL_SIZE).map(worker));
    return sum(results);
  });

function* query(index) {
  return (yield* until(later(index))) + (yield* until(later(index)));
}

export const requests = inBatches((index) =>
  run(function* () {
    return (yield* until(later(index))) + (yield* query(index)) + (yield* query(index));
  }),
);

export const { gather } = gathering((index, laterOnes) =>
  run(function* () {
    return sum(yield* all(laterOnes(index).map((promise) => until(promise))));
  }),
);

export const sleepers = (count, onCleanup) =>
  // Its tasks start later, and one that has not started has no cleanup to run.
  new Promise((resolve) => {
    let started = 0;
    function* sleeper() {
      try {
        if (++started === count) resolve(() => task.halt());
        yield* sleep(LONG_MS);
      } finally {
        onCleanup();
      }
    }
    const task = run(() => all(range(count).map(sleeper)));
  });
