import { Effect, Fiber } from 'effect';
import { LONG_MS, POOL_SIZE, gathering, inBatches, later, range, sum } from '../jobs.js';

const wait = (index) => Effect.promise(() => Promise.resolve(index));

const child = Effect.fnUntraced(function* (index) {
  return yield* wait(index);
});

const twoWaits = Effect.fnUntraced(function* (index) {
  return (yield* wait(index)) + (yield* wait(index));
});

const inTurn = (step) => (count) =>
  Effect.runPromise(
    Effect.gen(function* () {
      let total = 0;
      for (let index = 0; index < count; index++) total += yield* step(index);
      return total;
    }),
  );

export const steps = inTurn(wait);
export const calls = inTurn(child);
export const timeout = inTurn((index) => Effect.timeout(child(index), LONG_MS));

export const fanout = (count) =>
  Effect.runPromise(
    Effect.all(
      range(count).map((index) => twoWaits(index)),
      { concurrency: 'unbounded' },
    ),
  ).then(sum);

export const pool = (count) =>
  Effect.runPromise(
    Effect.forEach(range(count), (index) => child(index), { concurrency: POOL_SIZE }),
  ).then(sum);

const waitLater = (index) => Effect.promise(() => later(index));

const query = Effect.fnUntraced(function* (index) {
  return (yield* waitLater(index)) + (yield* waitLater(index));
});

const request = Effect.fnUntraced(function* (index) {
  return (yield* waitLater(index)) + (yield* query(index)) + (yield* query(index));
});

const gatherOne = Effect.fnUntraced(function* (index, laterOnes) {
  const waits = laterOnes(index).map((promise) => Effect.promise(() => promise));
  return sum(yield* Effect.all(waits, { concurrency: 'unbounded' }));
});

export const requests = inBatches((index) => Effect.runPromise(request(index)));
export const { gather } = gathering((index, laterOnes) =>
  Effect.runPromise(gatherOne(index, laterOnes)),
);

// On the native `all`, which is Effect's fastest way to wait for promises that have started.
const gatherWide = Effect.fnUntraced(function* (index, laterOnes) {
  return sum(yield* Effect.promise(() => Promise.all(laterOnes(index))));
});

export const { wide } = gathering((index, laterOnes) =>
  Effect.runPromise(gatherWide(index, laterOnes)),
);

export function sleepers(count, onCleanup) {
  const sleeper = () => Effect.sleep(LONG_MS).pipe(Effect.ensuring(Effect.sync(onCleanup)));
  const fiber = Effect.runFork(Effect.all(range(count).map(sleeper), { concurrency: 'unbounded' }));
  return () => Effect.runPromise(Fiber.interrupt(fiber));
}
