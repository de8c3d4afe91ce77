import { CPromise, createLimiter } from '../../../dist/node/index.js';
import { createChannel, each } from '../../../dist/node/streams/index.js';
import { WIDTH, asyncWork, limiterJobs, numbers } from '../jobs.js';

const waiting = (concurrency) => async (count) => {
  let total = 0;
  function* add(item) {
    const value = yield Promise.resolve(item);
    total += value;
  }
  await each(numbers(count), add, { concurrency });
  return total;
};

export default {
  async each(count) {
    let total = 0;
    await each(numbers(count), (item) => (total += item));
    return total;
  },
  eachWaiting: waiting(1),
  eachConcurrent: waiting(WIDTH),
  channel: CPromise.promisify(function* (count) {
    const channel = createChannel({ capacity: WIDTH });
    this.spawn(function* () {
      for (let index = 0; index < count; index++) yield channel.send(index);
    });
    let total = 0;
    for (let index = 0; index < count; index++) total += yield channel.receive();
    return total;
  }),
  ...limiterJobs(() => createLimiter({ concurrency: WIDTH }).run, asyncWork),
};
