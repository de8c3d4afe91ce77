import { setUp, shared, tearDown } from './world.js';

// Redis is stopped on exit, which a signal would skip.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

export const mochaHooks = {
  beforeAll: setUp,
  async afterEach() {
    for (const world of shared.worlds.splice(0).reverse()) await world.close();
  },
  afterAll: tearDown,
};
