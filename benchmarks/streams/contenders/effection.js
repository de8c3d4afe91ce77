// Effection has no bounded channel and no limiter. Its channel never makes a sender wait, and the
// limiter here is the least that one could write: a queue of permits.
import { createChannel, createQueue, each, run, spawn, stream, until } from 'effection';
import { WIDTH, limiterJobs, numbers } from '../jobs.js';

const wait = (index) => until(Promise.resolve(index));

const looping = (waits) => (count) =>
  run(function* () {
    let total = 0;
    for (const item of yield* each(stream(numbers(count)))) {
      total += waits ? yield* wait(item) : item;
      yield* each.next();
    }
    return total;
  });

export default {
  each: looping(false),
  eachWaiting: looping(true),
  channel: (count) =>
    run(function* () {
      const channel = createChannel();
      const subscription = yield* channel;
      yield* spawn(function* () {
        for (let index = 0; index < count; index++) yield* channel.send(index);
      });
      let total = 0;
      for (let index = 0; index < count; index++) total += (yield* subscription.next()).value;
      return total;
    }),
  ...limiterJobs(
    () => {
      const permits = createQueue();
      for (let permit = 0; permit < WIDTH; permit++) permits.add();
      return (work) =>
        run(function* () {
          yield* permits.next();
          try {
            return yield* work();
          } finally {
            permits.add();
          }
        });
    },
    (index) => () => wait(index),
  ),
};
