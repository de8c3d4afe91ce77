import { checkSamples } from './support.js';

describe('eslint: no-task-this-in-method', () => {
  checkSamples('no-task-this-in-method', {
    'reports task members on this in a class field': `
      function* apart() { yield load(); }
      class Service {
        get = promisify(function* () {
          this.timeout(5); // ✗ notTheTask
          yield fetch('/', { signal: this.signal }); // ✗ notTheTask
          setTimeout(() => this.progress(1)); // ✗ notTheTask
          const { signal } = this; // ✗ notTheTask
          this.spawn(function* () { this.timeout(5); }); // ✗ notTheTask
        });
        static #put = CPromise.promisify(async function () { this.defer(log); }); // ✗ notTheTask
      }`,

    'reports the other ways of making a method': {
      isTypeScript: true,
      isIllTyped: true,
      code: `
        import { async } from 'coscope/decorators';
        function* apart() { this.defer(log); } // ✗ notTheTask
        class Service {
          field = promisify(apart);
          constructor() {
            this.get = promisify(function* () { this.defer(log); }); // ✗ notTheTask
          }
          @async *put() { this.timeout(5); } // ✗ notTheTask
        }
        const api = { get: promisify(function* () { this.timeout(5); }) }; // ✗ notTheTask
        void api.get();`,
    },

    'reports the bodies in a table': `
      const search = promisify(function* () { log(this.signal); }); // ✗ notTheTask
      const tools = { search, read: promisify(function* () { this.deadline(5); }) }; // ✗ notTheTask
      const frozen = Object.freeze({ a: promisify(function* () { log(this.timeLeft); }) }); // ✗ notTheTask
      const nested = { a: { run: promisify(function* () { this.rethrowIfCanceled(1); }) } }; // ✗ notTheTask
      export const shared = { a: promisify(function* () { log(this.signal); }) }; // ✗ notTheTask
      export default { a: promisify(function* () { log(this.signal); }) }; // ✗ notTheTask
      export function call(name = Object()) {
        const tool = nested[name.a ? 'a' : 'a'];
        return [tools[name.a ? 'search' : 'read']?.(), frozen.a(), tool.run()];
      }`,

    "reports a store's actions, but not for the store's own state": {
      isIllTyped: true,
      code: `
        defineStore('options', {
          state: () => ({ progress: 0 }),
          actions: {
            get: promisify(function* () {
              log([this.progress, this.cancel]);
              yield fetch('/', { signal: this.signal }); // ✗ notTheTask
            }),
            cancel() {},
          },
        });
        defineStore('setup', () => {
          const get = promisify(function* () { log(this.signal); }); // ✗ notTheTask
          return { get };
        });
        defineComponent({ props: ['label'], methods: { get: promisify(function* () { log(this.label); }) } });
        defineComponent({ mixins, methods: { get: promisify(function* () { log(this.label); }) } });`,
    },

    'passes a table whose functions are not called on it': {
      isIllTyped: true,
      code: `
        import { createTaskWorker } from 'coscope/bullmq';
        export const jobs = { resize: promisify(function* () { this.progress(1); }) };
        createTaskWorker('images', jobs, {});
        const tools = { read: promisify(function* () { log(this.signal); }) };
        const tool = tools[name];
        void tool();
        export function useTools() {
          const get = promisify(function* () { log(this.signal); });
          return { get };
        }
        export const own = { go: promisify(function* () { this.progress = 1; log(this.progress); }) };`,
    },

    'knows promisify under another name by its type': {
      only: 'typed',
      code: `
        declare const task: typeof promisify;
        class Service { get = task(function* () { this.timeout(5); }); } // ✗ notTheTask`,
    },

    'passes where this is the task': `
      import { createRunner } from 'coscope';
      class Service {
        started = CPromise.run(function* () { this.timeout(5); });
        runner = createRunner(function* () { this.timeout(5); });
        get() { return promisify(function* () { this.timeout(5); })(); }
      }
      export const { get } = { get: promisify(function* () { this.timeout(5); }) };`,

    "passes the object's own members": {
      isTypeScript: true,
      code: `
        class Base { timeout = 5; }
        export const Unnamed = class extends Base {
          get = promisify(function* (this: Base) { log(this.timeout); });
        };
        class Service extends Base {
          signal = AbortSignal.abort();
          progress: number;
          constructor(private label = '') { super(); this.progress = 0; }
          defer() {}
          get = promisify(function* (this: Service) {
            log([this.timeout, this.signal, this.progress, this.label, this.defer()]);
          });
        }`,
    },

    'knows what a base class has only from types': `
      class Service extends EventTarget {
        get = promisify(function* () {
          this.defer(log); // ✗ notTheTask
          this.timeout(5); // typed ✗ notTheTask
        });
      }`,

    'adds scopeArg': {
      isTypeScript: true,
      code: 'class A { get = promisify(function* (id: number) { this.timeout(id); log(this.signal); }); } // ✗ notTheTask notTheTask',
      suggests: [
        'class A { get = promisify(function* (task, id: number) { task.timeout(id); log(task.signal); }, { scopeArg: true }); }',
      ],
    },
    'adds it to the options, and leaves the uses of the object': {
      isTypeScript: true,
      isIllTyped: true,
      code: 'class A { ms = 5; get = promisify(function* (this: A) { this.timeout(this.ms); }, { once: true }); } // ✗ notTheTask',
      suggests: [
        'class A { ms = 5; get = promisify(function* (this: A, task) { task.timeout(this.ms); }, { scopeArg: true, once: true }); }',
      ],
    },
    'uses a scope argument that is there': {
      code: 'class A { get = promisify(function* (scope) { this.timeout(5); }, { scopeArg: true }); } // ✗ notTheTask',
      suggests: [
        'class A { get = promisify(function* (scope) { scope.timeout(5); }, { scopeArg: true }); }',
      ],
    },
    'uses CPromise.current in a decorated method': {
      isTypeScript: true,
      isIllTyped: true,
      code: "import { async } from 'coscope/decorators'; class A { @async *get() { this.timeout(5); } } // ✗ notTheTask",
      suggests: [
        "import { async } from 'coscope/decorators'; class A { @async *get() { const task = CPromise.current!; task.timeout(5); } }",
      ],
    },
  });
});
