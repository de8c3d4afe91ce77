// A dropped `load()` has the message `task` only in a body, so it shows what is taken for one.
import { checkSamples } from './support.js';

describe('eslint: what counts as a body', () => {
  checkSamples('no-floating-promises', {
    'what the statics run': `
      promisify(function* () { load(); }); // ✗ task
      CPromise.promisify(function* () { load(); }); // ✗ task
      void CPromise.run(function* () { load(); }); // ✗ task
      void CPromise.try(function* () { load(); }); // ✗ task
      void CPromise.retry(function* () { load(); }); // ✗ task
      void CPromise.resolve(function* () { load(); }); // ✗ task
      void CPromise.race([function* () { load(); }]); // ✗ task
      void CPromise.all([1], { *mapper() { load(); } }); // ✗ task
      void CPromise.allSettled([1], { mapper: function* () { load(); } }); // ✗ task
      const options = { *mapper() { load(); } }; // ✗ task
      void CPromise.all([1], options);`,

    'a body that is typed through the namespace': {
      isTypeScript: true,
      code: `
      import type * as tasks from 'coscope';
      export function* body(): tasks.TaskBody<void> { load(); } // ✗ task`,
    },

    "what a task's methods run": `
      promisify(function* () {
        this.spawn(function* () { load(); }); // ✗ task
        this.label('a').defer(function* () { load(); }); // ✗ task
        this.deferIfRejected(function* () { load(); }); // ✗ task
        yield this.acquire(
          function* () { load(); }, // ✗ task
          function* () { load(); }, // ✗ task
        );
        const self = this;
        self.spawn(function* () { load(); }); // ✗ task
        CPromise.current?.spawn(function* () { load(); }); // ✗ task
      });
      promisify(function* (task) {
        task.spawn(function* () { load(); }); // ✗ task
      }, { scopeArg: true });
      promisify(async function () {
        this.defer(function* () { load(); }); // ✗ task
      });`,

    'link handlers': `
      void load()
        .then(function* () { load(); }, function* () { load(); }) // ✗ task task
        .catch(TypeError, function* () { load(); }) // ✗ task
        .canceled(function* () { load(); }) // ✗ task
        .finally(function* () { load(); }) // ✗ task
        .done(function* () { load(); }); // ✗ task`,

    'what the runner and the hooks run': `
      import { createRunner } from 'coscope';
      import * as hooks from 'coscope/react';
      createRunner(function* () { load(); }); // ✗ task
      hooks.useAsync(function* () { load(); }, []); // ✗ task
      hooks.useAsyncAbortable(function* () { load(); }, []); // ✗ task
      hooks.useAsyncCallback(function* () { load(); }); // ✗ task
      hooks.useAsyncLayoutEffect(function* () { load(); }); // ✗ task
      hooks.useAsyncEffekt(function* () { load(); }, []); // ✗ task
      hooks.useAsyncMemo(function* () { load(); }, []); // ✗ task
      hooks.useDebouncedAsyncEffect(function* () { load(); }, []); // ✗ task
      hooks.useAsyncEffect((task) => {
        task.spawn(function* () { load(); }); // ✗ task
      });`,

    'what the servers run': `
      import { handler } from 'coscope/http';
      import App, { middleware } from 'coscope/koa';
      handler(function* () { load(); }); // ✗ task
      middleware(function* (ctx, next) {
        next(); // ✗ task
        ctx.scope.spawn(function* () { load(); }); // ✗ task
      });
      class Shop extends App {}
      new Shop()
        .use(function* () { load(); }) // ✗ task
        .use(async (ctx) => {
          await ctx.run(function* () { load(); }); // ✗ task
        });`,

    'what each runs': `
      import { each } from 'coscope/streams';
      function* items() { try { yield 1; } finally { yield 2; } }
      void each(items(), function* () { load(); }); // ✗ task`,

    'what producers, limiters and workers run': {
      only: 'untyped',
      code: `
        import { createLimiter } from 'coscope';
        import { createTaskWorker } from 'coscope/bullmq';
        import { produce } from 'coscope/streams';
        produce(function* (emit) { emit(1); }); // ✗ task
        class Client {
          #limiter = createLimiter({ concurrency: 1 });
          get() { return this.#limiter.run(function* () { load(); }); } // ✗ task
        }
        createTaskWorker('mail', { *send() { load(); } }); // ✗ task`,
    },

    'decorated methods': {
      isTypeScript: true,
      code: `
        import { ReactComponent, canceled, timeout } from 'coscope/decorators';
        class Search {
          @timeout(5) *find() { load(); } // ✗ task
          @canceled(function* () { load(); }) *other() {} // ✗ task
          *[Symbol.iterator]() { void load(); }
        }
        @ReactComponent
        class Clock {
          *tick() { load(); } // ✗ task
          *start() { this.tick(); } // ✗ task
          render() { this.tick(); }
        }`,
    },

    'annotated generators': {
      isTypeScript: true,
      code: `
        import type { TaskBody as Body, TaskFunction } from 'coscope';
        export function* first(this: CPromise) { load(); } // ✗ task
        export function* second(): Body<void> { load(); } // ✗ task
        export const third: TaskFunction<[], void> = function* () { load(); }; // ✗ task
        export function* fourth() { yield* load(); load(); } // ✗ task`,
    },

    "what a function of the user's takes as one": {
      only: 'typed',
      code: `
        import type { TaskBody, TaskFunction } from 'coscope';
        declare function traced<T>(body: TaskFunction<[], T>): void;
        declare function routes(table: Record<string, () => TaskBody>): void;
        function* named() { load(); } // ✗ task
        traced(named);
        traced(function* () { load(); }); // ✗ task
        routes({ *home() { load(); } }); // ✗ task`,
    },

    'generators that are declared apart': `
      function* named() { load(); } // ✗ task
      const stored = function* () { load(); }; // ✗ task
      function* yielded() { load(); } // ✗ task
      function* delegated() { load(); } // ✗ task
      function* grouped() { load(); } // ✗ task
      function* spawned() { load(); } // ✗ task
      function* behindArrow() { load(); } // ✗ task
      function* mapped() { load(); } // ✗ task
      void CPromise.all([1].map(() => mapped()));
      void CPromise.all([1].map(function* () { load(); })); // ✗ task
      promisify(named);
      promisify(stored.bind(null));
      void CPromise.run(() => behindArrow());
      promisify(function* () {
        yield yielded();
        yield* delegated.call(null);
        yield [[grouped(), load()]];
        this.spawn(spawned());
      });
      class Service {
        start() { return CPromise.run(this.work); }
        *work() { load(); } // ✗ task
      }`,

    'generators that yield each other': {
      only: 'untyped',
      code: `
        function* ping() { load(); yield pong(); } // ✗ task
        function* pong() { load(); yield ping(); } // ✗ task
        promisify(ping);
        function* left() { load(); yield* right(); }
        function* right() { load(); yield* left(); }`,
    },

    'other names and ways to import': {
      only: 'untyped',
      code: `
        import Task, { promisify as task } from 'coscope';
        import { CPromise as Again } from './tasks.js';
        const { run, retry: again } = Task;
        const required = require('coscope');
        const { handler } = await import('coscope/http');
        task(function* () { load(); }); // ✗ task
        run(function* () { load(); }); // ✗ task
        again(function* () { load(); }); // ✗ task
        Again.run(function* () { load(); }); // ✗ task
        required.CPromise.run(function* () { load(); }); // ✗ task
        handler(function* () { load(); }); // ✗ task
        coscope.promisify(function* () { load(); }); // ✗ task`,
    },

    'not the generators of other libraries': {
      only: 'untyped',
      code: `
        import { promisify as nodePromisify } from 'node:util';
        import { Effect } from 'effect';
        import { run, useScope } from 'effection';
        import * as saga from 'redux-saga/effects';
        import Koa from 'koa';
        nodePromisify(function* () { load(); });
        Effect.gen(function* () { load(); });
        run(function* () {
          const scope = yield* useScope();
          scope.spawn(function* () { load(); });
        });
        new Koa().use(function* () { load(); });
        export function* watch() {
          yield saga.spawn(function* () { load(); });
          for (;;) {
            try { yield load(); } catch { log(); } finally { yield saga.put({}); }
          }
        }
        function shadowed(promisify) { promisify(function* () { load(); }); }`,
    },

    'not iterators, the input of a group or a TaskBody of another kind': {
      isTypeScript: true,
      code: `
        type TaskBody = Generator<number, void, undefined>;
        function* numbers(): TaskBody { try { yield 1; } finally { yield 2; } }
        function* input(this: CPromise) { try { yield load(); } finally { yield load(); } }
        void CPromise.all(input);
        void CPromise.all(function* () { try { yield load(); } finally { yield load(); } });
        promisify(function* () {
          function* inner() { try { yield 1; } finally { yield 2; } }
          yield CPromise.all(inner());
          yield [...numbers()];
        });
        const sealed = (_class: unknown, _context: unknown) => {};
        @sealed
        class Tree {
          *leaves(): Generator<number> { try { yield* this.leaves(); } finally { yield 2; } }
        }
        async function* stream() { try { yield 1; } finally { yield 2; } }`,
    },
  });
});
