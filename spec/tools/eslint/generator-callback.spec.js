import { checkSamples } from './support.js';

describe('eslint: no-generator-callback', () => {
  checkSamples('no-generator-callback', {
    'reports the methods of arrays': `
      const ids = [1, 2];
      ids.forEach(function* (id) { yield load(id); }); // ✗ inLoop
      ids.forEach(steps); // ✗ inLoop
      ids.forEach(() => steps()); // ✗ inLoop
      ids.map(steps); // ✗ inLoop
      log([ids.filter(steps), ids.some(steps), ids.find(steps)]); // ✗ inLoop inLoop inLoop`,

    'reports timers, listeners, executors and native handlers': `
      setTimeout(steps, 5); // ✗ neverRuns
      document.addEventListener('click', steps); // ✗ neverRuns
      void load().onCancel(steps); // ✗ neverRuns
      void new Promise(steps); // ✗ neverRuns
      void new CPromise(steps); // ✗ neverRuns
      void save().then(steps); // ✗ neverRuns`,

    'knows any other callback whose result is ignored by its type': {
      isTypeScript: true,
      code: `
        declare function later(callback: () => void): void;
        declare function fork(saga: () => Iterator<unknown>): void;
        later(steps); // typed ✗ neverRuns
        fork(steps);`,
    },

    'passes what runs a generator, or keeps it': `
      promisify(function* () {
        yield [1].map(steps);
        yield CPromise.all([1], { mapper: steps });
        yield load().then(steps);
        this.defer(steps);
      });
      setTimeout(load, 5);
      [1].forEach(() => log(steps()));
      Object().on('message', steps);`,
  });
});
