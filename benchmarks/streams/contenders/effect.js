import { Effect, Queue, Semaphore, Stream } from 'effect';
import { CALLERS, WIDTH, numbers, range, sum } from '../jobs.js';

const wait = (index) => Effect.promise(() => Promise.resolve(index));

const looping = (consume) => async (count) => {
  let total = 0;
  const source = Stream.fromAsyncIterable(numbers(count), (error) => error);
  await Effect.runPromise(consume(source, (value) => (total += value)));
  return total;
};

const runAll = (effects) =>
  Effect.runPromise(Effect.all(effects, { concurrency: 'unbounded' })).then(sum);

export default {
  each: looping((source, add) => Stream.runForEach(source, (item) => Effect.sync(() => add(item)))),
  eachWaiting: looping((source, add) =>
    Stream.runForEach(source, (item) => Effect.map(wait(item), add)),
  ),
  eachConcurrent: looping((source, add) =>
    Stream.runDrain(
      Stream.mapEffect(source, (item) => Effect.map(wait(item), add), {
        concurrency: WIDTH,
        unordered: true,
      }),
    ),
  ),
  channel: (count) =>
    Effect.runPromise(
      Effect.gen(function* () {
        const queue = yield* Queue.bounded(WIDTH);
        yield* Effect.forkChild(
          Effect.gen(function* () {
            for (let index = 0; index < count; index++) yield* Queue.offer(queue, index);
          }),
        );
        let total = 0;
        for (let index = 0; index < count; index++) total += yield* Queue.take(queue);
        return total;
      }),
    ),
  limiterBurst(count) {
    const semaphore = Semaphore.makeUnsafe(WIDTH);
    return runAll(range(count).map((index) => semaphore.withPermit(wait(index))));
  },
  limiterCallers(count) {
    const semaphore = Semaphore.makeUnsafe(WIDTH);
    const caller = Effect.fnUntraced(function* (first) {
      let total = 0;
      for (let index = first; index < count; index += CALLERS) {
        total += yield* semaphore.withPermit(wait(index));
      }
      return total;
    });
    return runAll(range(CALLERS).map((first) => caller(first)));
  },
};
