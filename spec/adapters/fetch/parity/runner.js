// The part of the table that runs in the host under test.
import { STOPS, outcomeOf } from './scenarios.js';

export const createRunner = (modules, site) => ({
  compare: async (name) => ({
    plain: await outcomeOf(fetch, name, site),
    ours: await outcomeOf(modules.cpFetch, name, site),
  }),
  stop: (name) => STOPS[name](modules, site),
});
