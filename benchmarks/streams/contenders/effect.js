import { Effect, Queue, Semaphore, Stream } from 'effect';
import { WIDTH, limiterJobs, numbers } from '../jobs.js';

const wait = (index) => Effect.promise(() => Promise.resolve(index));

const looping = (consume) => async (count) => {
  let total = 0;
  const source = Stream.fromAsyncIterable(numbers(count), (error) => error);
  await Effect.runPromise(consume(source, (value) => (total += value)));
  return total;
};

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
  ...limiterJobs(() => {
    const semaphore = Semaphore.makeUnsafe(WIDTH);
    return (effect) => Effect.runPromise(semaphore.withPermit(effect));
  }, wait),
};
