import { expect } from 'chai';
import coscope from 'coscope/eslint';
import { checkSamples, compile, lintWithTypes } from './support.js';

const inBody = (code) => `promisify(function* () { ${code} });`;

describe('eslint: no-floating-promises', () => {
  checkSamples('no-floating-promises', {
    'passes what a body does with its own task': `
      promisify(function* () {
        this.defer(() => save());
        this.spawn(load);
        this.spawn(load()).label('child').timeout(5);
        this.timeout(5);
        this.timeout(this.timeout()).deadline(9);
        this.deferIfRejected(log);
        this.label('a').innerWeight(2).atomic();
        this.onCancel(log);
        this.isPending && this.progress(0.5);
        CPromise.current?.timeout(5);
        setTimeout(() => { this.progress(1); });
      });`,

    "passes what is done with a request's own task": `
      import { createServer } from 'node:http';
      import { handler, requestScope } from 'coscope/http';
      createServer((req, res) => {
        requestScope(req, res).deadline(200);
      });
      handler(function* (req, res) {
        requestScope(req, res).deadline(200).defer(log);
        const scope = requestScope(req, res);
        scope.deadline(100);
        requestScope(req, res).then(log); // ✗ task
      });`,

    'passes work that is looked after': `
      promisify(function* () {
        yield load();
        yield* load().timeout(5);
        void load();
        const task = load();
        task.timeout(5);
        task.catch(log);
        this.spawn(load).catch(log);
        let later;
        later = load();
        yield [task, later];
        const stopped = load();
        stopped.cancel();
        return load();
      });`,

    'reports what a body drops': `
      promisify(function* () {
        load(); // ✗ task
        load().timeout(5); // ✗ task
        load().catch(log); // ✗ task
        load().then(log).label('a'); // ✗ task
        CPromise.delay(5); // ✗ task
        new CPromise(); // ✗ task
        this.acquire(save(), log); // ✗ task
        this.spawn(load).then(log); // ✗ task
        save(); // ✗ promise
        save().catch(log); // ✗ promise
        fetch('/'); // ✗ promise
        Promise.all([]); // ✗ promise
        steps(); // ✗ generator
        this.isPending ? load() : save(); // ✗ task promise
        this.isPending && load(); // ✗ task
        log(), load(); // ✗ task
        [1].map(load); // typed ✗ promise
        navigator.clipboard.writeText(''); // typed ✗ promise
        navigator.clipboard.readText().then(log); // ✗ promise
        load().halt(); // typed ✗ promise
      });`,

    'reports work in a variable that is only configured': {
      code: `
        promisify(function* () {
          const task = load(); // ✗ task
          task.timeout(5);
          log();
        });`,
      suggests: [
        `
        promisify(function* () {
          const task = load();
          task.timeout(5);
          yield task;
          log();
        });`,
        `
        promisify(function* () {
          const task = this.spawn(load());
          task.timeout(5);
          log();
        });`,
      ],
    },

    'suggests yield, spawn and void for a task': {
      code: `${inBody('load().timeout(5);')} // ✗ task`,
      suggests: [
        'yield load().timeout(5);',
        'this.spawn(load().timeout(5));',
        'void load().timeout(5);',
      ].map(inBody),
    },
    'suggests yield and void for a promise': {
      code: `${inBody('this.isPending && save?.();')} // ✗ promise`,
      suggests: ['this.isPending && (yield save?.());', 'this.isPending && (void save?.());'].map(
        inBody,
      ),
    },
    'suggests yield and spawn for a generator': {
      code: `${inBody('steps();')} // ✗ generator`,
      suggests: ['yield steps();', 'this.spawn(steps());'].map(inBody),
    },
    'does not suggest this.spawn where this is an object': {
      code: `class A { run = promisify(function* () { steps(); }); } // ✗ generator`,
      suggests: [
        'class A { run = promisify(function* () { yield steps(); }); }',
        'class A { run = promisify(function* () { CPromise.current?.spawn(steps()); }); }',
      ],
    },

    'reports a body that is called like a task': {
      code: `
        promisify(steps);
        steps(); // ✗ rawBody`,
      only: 'untyped',
      suggests: ['promisify(steps);\nCPromise.resolve(steps());'],
    },

    'passes the setters of a task that is held, outside a body': {
      only: 'typed',
      code: `
        import { useAsyncDeepState } from 'coscope/react';
        const task = load();
        const tasks = new Map([[1, task]]);
        task.timeout(5).onDone(log);
        task.spawn(load);
        task.isPending && task.progress(log);
        tasks.get(1)?.timeout(5);
        (tasks.get(1) ?? task).label('a');
        load().catch(log).timeout(5);
        load().done(log);
        void new CPromise((_resolve, _reject, { onCancel }) => { onCancel(log); });
        const [, setState] = useAsyncDeepState({ open: false });
        setState({ open: true });`,
    },

    'passes the calls of a hook whose failures the component reads': `
      import { useAsync, useAsyncCallback } from 'coscope/react';
      const useLoad = () => useAsyncCallback(load);
      const { execute, error } = useLoad();
      const [start, , , , , failure] = useLoad();
      const whole = useAsyncCallback(load);
      const caught = useAsyncCallback(load, { catchErrors: true });
      const loaded = useAsync(save, [], { onError: log });
      log([error, failure, whole.error]);
      execute();
      start().timeout(5);
      whole();
      whole.execute();
      caught();
      useAsyncCallback(load, { throwOnError: true })();
      useAsyncCallback(load, { catchErrors: 'canceled' })(); // typed ✗ floatingVoid
      loaded.execute();
      promisify(function* () { whole(); });

      const { execute: unread, pending } = useLoad();
      const blind = useAsyncCallback(load);
      unread(); // typed ✗ floatingVoid
      blind(); // typed ✗ floatingVoid
      execute().then(log); // typed ✗ floatingVoid`,

    "knows the runs of Vue's and Svelte's hooks, and the functions of streams": `
      import { useAsync, useRunner } from 'coscope/vue';
      import * as svelte from 'coscope/svelte';
      import { map } from 'coscope/streams';
      const { run, error } = useRunner(function* () { load(); }); // ✗ task
      const found = svelte.useAsync(() => 1, function* () { load(); }); // ✗ task
      log([error, found.error, map([1], function* () { load(); })]); // ✗ task
      run();
      found.run(1);
      useAsync(() => 1, load).run(1); // typed ✗ floatingVoid`,

    'reports tasks whose failure is lost, outside a body': `
      const task = load();
      load(); // typed ✗ floatingVoid
      load().timeout(5); // typed ✗ floatingVoid
      load().onDone(log); // typed ✗ floatingVoid
      load().canceled(); // typed ✗ floatingVoid
      load().catch(undefined).timeout(5); // typed ✗ floatingVoid
      load().catch(TypeError, log).label('a'); // typed ✗ floatingVoid
      load().catch(log).deadline(5); // typed ✗ floatingVoid
      task.finally(log); // typed ✗ floatingVoid
      task.then(log).timeout(5); // typed ✗ floatingVoid
      task.halt(); // typed ✗ floatingVoid
      task.timeout(5), save(); // typed ✗ floatingVoid
      task; // typed ✗ floatingVoid
      promisify(function* () {
        setTimeout(() => { save(); }); // typed ✗ floatingVoid
      });`,

    "takes the original rule's allowances": {
      only: 'typed',
      options: [{ allowForKnownSafeCalls: ['save', 'load'], ignoreIIFE: true }],
      code: `
        save();
        load().timeout(5);
        promisify(function* () {
          save();
          load().timeout(5);
          (async () => {})();
          fetch('/'); // ✗ promise
        });`,
    },
    'takes ignoreVoid': {
      options: [{ ignoreVoid: false }],
      code: `${inBody('void save(); void this.timeout(5);')} // ✗ promise`,
      suggests: [inBody('yield save(); void this.timeout(5);')],
    },
    'leaves other thenables alone unless asked': {
      only: 'typed',
      code: `
        declare const query: { where(): typeof query } & PromiseLike<number>;
        promisify(function* () { query.where(); });`,
    },
  });

  it('passes every method whose type says that it returns its own task', () => {
    const [{ program, path }] = compile(["export type { CPromise } from 'coscope';"]);
    const checker = program.getTypeChecker();
    const [exported] = checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(path)),
    );
    const setters = checker
      .getDeclaredTypeOfSymbol(checker.getAliasedSymbol(exported))
      .getProperties()
      .filter(({ declarations }) => declarations.some((one) => /this;$/.test(one.getText())));
    expect(setters.length).to.be.above(20);
    const calls = setters.map(({ name }) => `task.${name}(anything);`).join('\n');
    const [file] = compile([
      `import { CPromise } from 'coscope';
      declare const task: CPromise, anything: never;
      ${calls}
      CPromise.promisify(function* () { ${calls} });`,
    ]);
    expect(lintWithTypes(file, coscope.configs.recommended)).to.deep.equal([]);
  });

  for (const options of [{}, { ignoreVoid: false }, { checkThenables: true, ignoreIIFE: true }]) {
    it(`says what the original says of native promises, given ${JSON.stringify(options)}`, () => {
      const [file] = compile([
        `declare function save(): Promise<void>;
        declare const held: Promise<void>, maybe: Promise<void> | undefined, like: PromiseLike<void>;
        declare const lookalike: Promise<void> & { timeout(ms: number): Promise<void> };
        save();
        held;
        like;
        maybe && save();
        maybe ?? save();
        save().then(() => {});
        save().catch(undefined);
        save().catch(() => {});
        save().finally(() => {});
        lookalike.timeout(5);
        [1].map(save);
        void save();
        (async () => {})();
        export const drop = () => void save();
        export async function run() { save(); await save(); }
        export function* iterate() { save(); yield 1; }`,
      ]);
      const said = (rule, ...configs) =>
        lintWithTypes(file, ...configs, { rules: { [rule]: ['error', options] } }).map(
          (message) => ({ ...message, ruleId: undefined }),
        );
      const original = said('@typescript-eslint/no-floating-promises');
      expect(original.length).to.be.above(10);
      expect(said('coscope/no-floating-promises', coscope.configs.recommended)).to.deep.equal(
        original,
      );
    });
  }
});
