// The part of the table that runs in the host under test.
import { callsFor, outcomeOf, stopsFor } from './scenarios.js';

/** `modules` has axios, cpAxios and CPromise, and in Node also Readable. */
export function createRunner(modules, site, setup) {
  const { axios, cpAxios, CPromise } = modules;
  const host = { ...modules, ...site };
  // The others are the defaults of their hosts, and axios 1.0 takes no names.
  const adapter = setup.adapter === 'fetch' ? 'fetch' : undefined;
  const create = (library) => library.create({ baseURL: site.origin, proxy: false, adapter });

  const observed = (config, listener = () => {}) =>
    CPromise.run(function* () {
      return yield create(cpAxios).request(config);
    }).progress(listener);

  return {
    async compare(name) {
      const config = () => callsFor(setup)[name](host);
      return {
        plain: await outcomeOf(create(axios).request(config()), name),
        ours: await outcomeOf(create(cpAxios).request(config()), name),
        observed: await outcomeOf(observed(config()), name),
      };
    },
    stop: (name) => stopsFor(setup)[name](create(cpAxios), host),
    /** The directions in which a request reported progress. */
    async measure({ elsewhere, ...config }) {
      const types = new Set();
      if (elsewhere) config.baseURL = site.otherOrigin;
      const task = create(cpAxios).request(config);
      await task.progress((value, source, data) => data && types.add(data.type));
      return [...types];
    },
  };
}
