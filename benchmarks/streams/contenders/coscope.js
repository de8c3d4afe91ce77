import { CPromise, createLimiter } from '../../../dist/node/index.js';
import { createChannel, each, map } from '../../../dist/node/streams/index.js';
import { CALLERS, WIDTH, mapJobs, numbers, range, sum, work } from '../jobs.js';

const waiting = (concurrency) => async (count) => {
  let total = 0;
  function* add(item) {
    const value = yield Promise.resolve(item);
    total += value;
  }
  await each(numbers(count), add, { concurrency });
  return total;
};

function* body(index) {
  return yield Promise.resolve(index);
}

const calling = (workFor) => (count) => {
  const { run } = createLimiter({ concurrency: WIDTH });
  function* caller(first) {
    let total = 0;
    for (let index = first; index < count; index += CALLERS) total += yield run(workFor(index));
    return total;
  }
  return CPromise.all(range(CALLERS).map(caller)).then(sum);
};

export default {
  async each(count) {
    let total = 0;
    await each(numbers(count), (item) => (total += item));
    return total;
  },
  eachWaiting: waiting(1),
  eachConcurrent: waiting(WIDTH),
  ...mapJobs(map, each),
  channel: CPromise.promisify(function* (count) {
    const channel = createChannel({ capacity: WIDTH });
    this.spawn(function* () {
      for (let index = 0; index < count; index++) yield channel.send(index);
    });
    let total = 0;
    for (let index = 0; index < count; index++) total += yield channel.receive();
    return total;
  }),
  limiterBurst(count) {
    const { run } = createLimiter({ concurrency: WIDTH });
    return CPromise.all(range(count).map((index) => run(work(index)))).then(sum);
  },
  limiterCallers: calling(work),
  limiterBodies: calling((index) => () => body(index)),
};
