// Effection has no bounded channel and no limiter. Its channel never makes a sender wait, and the
// limiter here is the least that one could write: a queue of permits.
import { all, createChannel, createQueue, each, run, spawn, stream, until } from 'effection';
import { CALLERS, WIDTH, numbers, range, sum } from '../jobs.js';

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

function createLimited() {
  const permits = createQueue();
  for (let permit = 0; permit < WIDTH; permit++) permits.add();
  return function* (index) {
    yield* permits.next();
    try {
      return yield* wait(index);
    } finally {
      permits.add();
    }
  };
}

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
  limiterBurst(count) {
    const limited = createLimited();
    return run(() => all(range(count).map(limited))).then(sum);
  },
  limiterCallers(count) {
    const limited = createLimited();
    function* caller(first) {
      let total = 0;
      for (let index = first; index < count; index += CALLERS) total += yield* limited(index);
      return total;
    }
    return run(() => all(range(CALLERS).map(caller))).then(sum);
  },
};
