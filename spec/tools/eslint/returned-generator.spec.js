import { checkSamples } from './support.js';

describe('eslint: no-returned-generator', () => {
  checkSamples('no-returned-generator', {
    'reports a generator that a plain handler returns': `
      void load().then(() => steps()); // ✗ fromHandler
      void load().then(log, () => steps()); // ✗ fromHandler
      void load().catch(function () { return steps(); }); // ✗ fromHandler
      void load().canceled(() => steps()); // ✗ fromHandler
      void load().then((id) => (id ? steps() : undefined)); // ✗ fromHandler
      const next = () => steps();
      void load().then(next); // ✗ fromHandler`,

    "reports a body that a native promise's handler returns": {
      code: `
        promisify(steps);
        void save().then(() => steps()); // ✗ fromNativeHandler`,
      suggests: ['promisify(steps);\nvoid save().then(() => CPromise.resolve(steps()));'],
    },

    'passes what does run, and iterators': `
      function* numbers() { yield 1; }
      void load().then(steps);
      void load().then(() => load());
      void load().then(function* () { return yield* steps(); });
      void load().finally(() => steps());
      void load().done(() => steps());
      void load().then(() => numbers());
      promisify(function* () { return numbers(); });`,

    'passes a decorated method, which gives a task': {
      isTypeScript: true,
      code: `
        import { async } from 'coscope/decorators';
        class Store {
          @async *refresh() { yield load(); }
          open() { return load().then(() => this.refresh()); }
        }
        void load().then(() => new Store().refresh());`,
    },

    'knows a body from elsewhere by its type': {
      only: 'typed',
      code: `
        import type { TaskBody } from 'coscope';
        declare const api: { write(): TaskBody<void>; rows(): Generator<string> };
        void load().then(() => api.write()); // ✗ fromHandler
        void load().then(() => api.rows());`,
    },

    'rewrites an arrow with an expression': {
      code: 'void load().then((id) => (steps())); // ✗ fromHandler',
      suggests: [
        'void load().then(function* (id) { return yield* steps(); });',
        'void load().then((id) => (CPromise.resolve(steps())));',
      ],
    },
    'rewrites a function with a block': {
      code: 'void load().then(function next(id) { return Object(id) && steps(); }); // ✗ fromHandler',
      suggests: [
        'void load().then(function* next(id) { return Object(id) && (yield* steps()); });',
        'void load().then(function next(id) { return Object(id) && CPromise.resolve(steps()); });',
      ],
    },
    'keeps an arrow that uses this': {
      code: 'class A { *write() { yield load(); } go = load().then(() => this.write()); } // ✗ fromHandler',
      suggests: [
        'class A { *write() { yield load(); } go = load().then(() => CPromise.resolve(this.write())); }',
      ],
    },
    'reports a generator that a body returns': {
      code: 'promisify(function* () { return steps(); }); // ✗ fromBody',
      suggests: ['promisify(function* () { return yield* steps(); });'],
    },
  });
});
