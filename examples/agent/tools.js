// Two made-up tools. `run` may be a generator, async or plain function, and `this` is its task.
import { CPromise } from 'coscope';
import { log } from './log.js';

const parameters = { type: 'object', properties: { city: { type: 'string' } }, required: ['city'] };

export const tools = [
  {
    name: 'weather',
    description: "A city's weather today",
    parameters,
    deadline: 5000,
    *run({ city }) {
      yield CPromise.delay(300);
      return { city, sky: 'sunny', celsius: 21 };
    },
  },
  {
    name: 'traffic',
    description: "The delays on a city's roads",
    parameters,
    deadline: 1000,
    // It always misses its deadline.
    *run({ city }) {
      this.defer(() => log('traffic cleaned up'));
      yield CPromise.delay(60_000);
      return { city, delays: [] };
    },
  },
];
