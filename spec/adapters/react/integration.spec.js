import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import babel from '@babel/core';
import { expect } from 'chai';
import * as coscope from 'coscope';
import * as entry from 'coscope/react';
import { transformSync } from 'esbuild';
import { Linter } from 'eslint';
import reactHooks from 'eslint-plugin-react-hooks';
import sinon from 'sinon';
import { deferred, isCollected, turn, unhandledRejections } from '../../support/helpers.js';
import { blocksOf, examples } from './examples.js';
import { createBoundary, describeOnEachReact, request, setGlobals } from './environment.js';

const { CPromise } = coscope;
const read = (path) => readFileSync(new URL(`../../../${path}`, import.meta.url), 'utf8');

/** The source after React Compiler, and whether that has taken on its component. */
function compile(source) {
  const { code } = babel.transformSync(source, {
    filename: 'example.jsx',
    configFile: false,
    parserOpts: { plugins: ['jsx'] },
    plugins: ['babel-plugin-react-compiler'],
  });
  return { code, isCompiled: code.includes('compiler-runtime') };
}

describeOnEachReact("React's examples", (environment) => {
  const { React, h, hooks, render, requireReact, run, tick } = environment;

  function load(source) {
    const modules = {
      coscope,
      'coscope/react': hooks,
      // React 18 has no cache for compiled components; a list of empty slots in a state is one.
      'react/compiler-runtime': React.__COMPILER_RUNTIME ?? {
        c: (size) =>
          React.useState(() => Array(size).fill(Symbol.for('react.memo_cache_sentinel')))[0],
      },
    };
    const module = {};
    const { code } = transformSync(source, { loader: 'jsx', jsx: 'automatic', format: 'cjs' });
    compileFunction(code, ['module', 'require'])(module, (id) => modules[id] ?? requireReact(id));
    return Object.values(module.exports)[0];
  }

  it('are all tested, here or in spec/packages/react', () => {
    expect(examples).to.have.keys(
      'UserName',
      'Countdown',
      'Notes',
      'Suggestions',
      'Rename',
      'Greetings',
      'SaveButton',
      ...['TitleForm', 'Publish', 'SavedTitle', 'Steps', 'Profile', 'CachedName', 'SuspendedName'],
    );
  });

  it('UserName loads over HTTP, and hangs up on unmount', async () => {
    environment.clock.restore();
    const [arrived, closed] = [deferred(), deferred()];
    const server = createServer((incoming, response) => {
      if (incoming.url === '/users/1') return response.end('{"name":"first"}');
      response.on('close', closed.resolve);
      arrived.resolve();
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const realFetch = fetch;
    const origin = `http://127.0.0.1:${server.address().port}`;
    sinon.stub(globalThis, 'fetch').callsFake((path, init) => realFetch(origin + path, init));
    const UserName = load(examples.UserName);
    const { container, rerender, unmount } = render(h(UserName, { id: 1 }));
    try {
      while (container.textContent === 'Loading') await React.act(() => CPromise.delay(5));
      expect(container.textContent).to.equal('first');
      rerender(h(UserName, { id: 2 }));
      expect(container.textContent).to.equal('Loading');
      await arrived.promise;
      unmount();
      await closed.promise;
    } finally {
      server.close().closeAllConnections();
    }
  });

  it('Countdown shows its progress and can be stopped', async () => {
    const { container, getByRole } = render(h(load(examples.Countdown), { seconds: 4 }));
    await tick(1000);
    expect(container.textContent).to.equal('Stop at 25%');
    run(() => getByRole('button').click());
    await tick();
    expect(container.textContent).to.equal('Stopped');
  });

  for (const compiled of [false, true]) {
    const prepare = (name) => {
      if (!compiled) return load(examples[name]);
      const { code, isCompiled } = compile(examples[name]);
      expect(isCompiled).to.equal(true);
      return load(code);
    };

    it(`Notes saves after a pause and on unmount, compiled: ${compiled}`, async () => {
      const log = [];
      const store = { save: (text) => request(log, text) };
      const { container, getByRole, unmount } = render(h(prepare('Notes'), { store }));
      const type = (value) =>
        run(() => environment.fireEvent.change(getByRole('textbox'), { target: { value } }));
      type('a');
      expect(container.textContent).to.equal('Saving');
      await tick(600);
      expect(container.textContent).to.equal('Saved');
      type('ab');
      unmount();
      await tick(100);
      expect(log).to.eql(['start a', 'end a', 'start ab', 'end ab']);
    });

    it(`Suggestions asks only for settled text, compiled: ${compiled}`, async () => {
      const Suggestions = prepare('Suggestions');
      const suggest = sinon.spy(async (query) => [query, `${query}s`]);
      const { container, rerender } = render(h(Suggestions, { text: 'c', suggest }));
      for (const text of ['ca', 'cat']) rerender(h(Suggestions, { text, suggest }));
      await tick(300);
      await tick();
      expect(container.textContent).to.equal('cat, cats');
      expect(suggest.args.map(([query]) => query)).to.eql(['c', 'cat']);
    });

    it(`Greetings updates the states of three hooks, compiled: ${compiled}`, async () => {
      const Greetings = prepare('Greetings');
      const { getByRole, rerender } = render(h(Greetings, { name: 'A' }));
      const button = getByRole('button');
      run(() => button.click());
      expect([button.textContent, button.disabled]).to.eql(['//', true]);
      await tick(100);
      expect([button.textContent, button.disabled]).to.eql(['Hello, A/Hello, A/Hello, A', false]);
      rerender(h(Greetings, { name: 'B' }));
      expect(button.textContent).to.equal('//Hello, A');
    });
  }

  it('SaveButton shares one runner, which outlives each component', async () => {
    const SaveButton = load(examples.SaveButton);
    const [log, buttons] = [[], () => [...document.querySelectorAll('button')]];
    const store = { save: () => request(log, 'a') };
    const [first] = [1, 2].map(() => render(h(SaveButton, { store })));
    run(() => buttons()[0].click());
    expect(buttons().map((button) => button.disabled)).to.eql([true, true]);
    first.unmount();
    await tick(100);
    expect([buttons()[0].disabled, log]).to.eql([false, ['start a', 'end a']]);
  });

  it('Rename focuses the input that its state has rendered', async () => {
    const { getByRole } = render(h(load(examples.Rename)));
    run(() => getByRole('button').click());
    await tick();
    expect(document.activeElement).to.equal(getByRole('textbox'));
  });

  it('a compiled component misses a state that it reads off the callback in its JSX', async () => {
    const disabledAfterClick = (declaration, pending) => {
      const { code } = compile(`
        import { useAsyncCallback } from 'coscope/react';
        export function Button({ work }) {
          const ${declaration} = useAsyncCallback(work);
          return <button onClick={save} disabled={${pending}} />;
        }`);
      const { container } = render(h(load(code), { work: () => CPromise.delay(10) }));
      run(() => container.firstChild.click());
      return container.firstChild.disabled;
    };
    expect(disabledAfterClick('save', 'save.pending')).to.equal(false);
    expect(disabledAfterClick('[save, , pending]', 'pending')).to.equal(true);
  });
});

describeOnEachReact('every hook', (environment) => {
  const { React, h, hooks, render, requireReact, run, tick } = environment;

  function Everything({ work }) {
    const effect = hooks.useAsyncEffect(work);
    const layout = hooks.useAsyncLayoutEffect(work);
    const callback = hooks.useAsyncCallback(work, { debounce: 10 });
    const debounced = hooks.useDebouncedCallback(work, 10, { leading: true });
    const [state] = hooks.useAsyncDeepState({ name: 'state' });
    hooks.useAsyncWatcher(state);
    hooks.useAsyncEffekt(work, []);
    hooks.useThrottledCallback(work, 10);
    hooks.useDebouncedAsyncEffect(work, [], 10);
    if (typeof window === 'undefined') [callback, debounced].forEach((call) => call());
    return [
      ...[effect.pending, layout.pending, callback.pending, state.name],
      ...[hooks.useAsync(work).status, hooks.useAsyncAbortable(work).status],
      ...[hooks.useAsyncMemo(work, [], 'memo'), hooks.useDebounce('value', 10)[0]],
    ].join();
  }

  async function renderOnServer(element) {
    const restore = setGlobals({ window: undefined, document: undefined });
    try {
      const html = requireReact('react-dom/server').renderToString(element);
      expect(environment.clock.countTimers()).to.equal(0);
      await environment.clock.tickAsync(1000);
      return html;
    } finally {
      restore();
    }
  }

  it('starts no work on the server, and hydrates what that has rendered', async () => {
    const work = sinon.spy(async () => 'done');
    const container = document.body.appendChild(document.createElement('div'));
    container.innerHTML = await renderOnServer(h(Everything, { work }));
    expect(container.textContent).to.equal('true,true,false,state,loading,loading,memo,value');
    expect(work.callCount).to.equal(0);
    render(h(Everything, { work }), { container, hydrate: true });
    await tick(10);
    expect(container.textContent).to.equal('false,false,false,state,success,success,done,value');
  });

  it('debounces on the server when asked to', () => {
    const work = sinon.spy();
    function Eager() {
      const debounced = hooks.useDebouncedCallback(work, 10, { debounceOnServer: true });
      debounced('a');
    }
    const restore = setGlobals({ window: undefined });
    requireReact('react-dom/server').renderToString(h(Eager));
    restore();
    environment.clock.tick(10);
    expect(work.args).to.eql([['a']]);
  });

  it('stops all its work on unmount, in StrictMode too', async () => {
    const log = [];
    const work = () => request(log, 'work');
    const { unmount } = render(h(Everything, { work }), { reactStrictMode: true });
    await tick(10);
    unmount();
    await tick();
    const count = (word) => log.filter((line) => line.startsWith(word)).length;
    expect(count('start')).to.equal(count('E_REASON_UNMOUNTED')).and.be.at.least(6);
  });

  it('takes nothing from a render that is never committed', async () => {
    const log = [];
    let setName, save;
    function Page() {
      const [name, set] = React.useState('shown');
      setName = set;
      save = hooks.useAsyncCallback(() => log.push(`saved ${name}`));
      const effect = hooks.useAsyncEffect(() => request(log, name), [name]);
      const loaded = hooks.useAsync(() => CPromise.delay(100, name), [name]);
      if (name === 'suspended') throw new Promise(() => {});
      return `${effect.result} ${loaded.result}`;
    }
    const { container } = render(h(React.Suspense, null, h(Page)));
    await React.act(async () => React.startTransition(() => setName('suspended')));
    run(save);
    await tick(100);
    expect(log).to.eql(['start shown', 'saved shown', 'end shown']);
    expect(container.textContent).to.equal('shown shown');
  });

  const fn = () => {};
  for (const [hook, args, message] of [
    ['useAsyncEffect', [], 'useAsyncEffect: fn must be a generator, async or plain function'],
    ['useAsyncEffect', [async function* () {}], 'useAsyncEffect: fn must be'],
    ['useAsyncEffect', [fn, 5], 'useAsyncEffect: deps must be an array, got 5'],
    ['useAsyncEffect', [fn, {}, {}], 'useAsyncEffect: deps must be an array'],
    ['useAsyncLayoutEffect', [fn, { skip: true }], 'useAsyncLayoutEffect: unknown option "skip"'],
    ['useAsyncCallback', [fn, [], { deps: [] }], 'useAsyncCallback: unknown option "deps"'],
    ['useAsyncCallback', [fn, { threads: -1 }], 'threads must be an integer >= 0, got -1'],
    ['useAsyncCallback', [fn, { catchErrors: 'cancelled' }], 'must be a boolean or "canceled"'],
    ['useAsyncEffect', [fn, { throwOnError: 1 }], 'useAsyncEffect: throwOnError must be a boolean'],
    ['useAsyncEffekt', [null], 'useAsyncEffekt: fn must be'],
    ['useAsyncEffekt', [fn, 5], 'useAsyncEffekt: deps must be an array, got 5'],
    ['useAsyncEffekt', [fn, [], { once: true }], 'useAsyncEffekt: unknown option "once"'],
    ['useAsyncMemo', [fn, [], 0, { once: true }], 'useAsyncMemo: unknown option "once"'],
    ['useAsync', [fn, 'id'], 'useAsync: params must be an array'],
    ['useAsyncAbortable', [fn, [], { onError: 1 }], 'useAsyncAbortable: onError must be'],
    ['useAsyncMemo', [Promise.resolve()], 'useAsyncMemo: fn must be'],
    ['useAsyncDeepState', [5], 'useAsyncDeepState: initial must be an object'],
    ['useDebounce', [1, -1], 'useDebounce: wait must be a number >= 0'],
    ['useDebouncedCallback', [null, 1], 'useDebouncedCallback: fn must be a function'],
    ['useThrottledCallback', [fn], 'useThrottledCallback: wait must be'],
    ['useDebouncedAsyncEffect', [fn, [], 1, {}], 'useDebouncedAsyncEffect: cleanup must be'],
  ]) {
    it(`says: ${message}`, () => {
      const Wrong = () => void hooks[hook](...args);
      expect(() => requireReact('react-dom/server').renderToString(h(Wrong))).to.throw(message);
    });
  }

  it('holds on to nothing from earlier deps', async () => {
    let reference;
    function Page({ id }) {
      const data = React.useMemo(() => ({ id }), [id]);
      // Not the first render's: React keeps the closures of effects that never run again.
      if (id === 1) reference = new WeakRef(data);
      hooks.useAsyncEffect(async () => data, [data]);
      hooks.useAsyncEffekt(async () => data, [data]);
      hooks.useAsyncCallback(async () => data, [data]);
      hooks.useAsync(async (given) => given, [data]);
      hooks.useDebounce(data, 10, { leading: true });
    }
    const { rerender } = render(h(Page, { id: 0 }));
    for (const id of [1, 2, 3, 4]) {
      await tick(10);
      rerender(h(Page, { id }));
    }
    await tick(10);
    expect(await isCollected(reference)).to.equal(true);
  });
});

// `act` runs renders and effects together. In a browser they come in separate microtasks and tasks.
describeOnEachReact("on React's own schedule", (environment) => {
  const { React, h, hooks, requireReact } = environment;
  let root, container;
  async function until(condition) {
    while (!condition()) await turn();
  }
  beforeEach(() => {
    globalThis.IS_REACT_ACT_ENVIRONMENT = false;
    container = document.createElement('div');
    root = requireReact('react-dom/client').createRoot(container);
  });

  it("a callback's failure is handled by a render that reads it only afterwards", async () => {
    function Form() {
      const save = hooks.useAsyncCallback(() => Promise.reject(new Error('broken')));
      React.useEffect(() => void save(), [save]);
      return save.done ? save.error.message : 'waiting';
    }
    root.render(h(Form));
    await until(() => container.textContent === 'broken');
    expect(await unhandledRejections()).to.eql([]);
    root.unmount();
  });

  it('throwOnError throws the failure before a render can miss the result', async () => {
    const [caught, failure, result] = [[], new Error('broken'), deferred()];
    function Name() {
      const name = hooks.useAsync(() => result.promise, [], { throwOnError: true });
      return name.loading ? 'loading' : name.result.first;
    }
    root.render(h(createBoundary(React, caught), null, h(Name)));
    await until(() => container.textContent === 'loading');
    await turn();
    result.reject(failure);
    await until(() => caught.length);
    expect(caught).to.eql([failure]);
    root.unmount();
  });

  it('a flush survives an unmount in a transition, and other work does not', async () => {
    const log = [];
    function Editor() {
      const save = hooks.useAsyncCallback((name) => request(log, name), [], { throttle: 500 });
      const load = hooks.useAsyncCallback((name) => request(log, name), [], { throttle: 500 });
      React.useEffect(() => {
        load('other');
        for (const name of ['first', 'last']) save(name);
        return save.flush;
      }, [load, save]);
    }
    root.render(h(Editor));
    await until(() => log.length);
    React.startTransition(() => root.render(null));
    await until(() => log.length === 4);
    await environment.clock.tickAsync(100);
    expect(log.slice(2)).to.eql([
      'start last',
      'E_REASON_UNMOUNTED other',
      'end first',
      'end last',
    ]);
    root.unmount();
  });
});

describe('coscope/react', () => {
  it('is marked for the client in both builds', () => {
    for (const build of ['esm', 'cjs']) {
      expect(read(`dist/${build}/react/index.js`)).to.match(/^'use client';/);
    }
  });

  it("exports the root entry's error and codes, to import and require alike", () => {
    const names = Object.keys(coscope).filter((name) => /^(CanceledError|E_REASON_)/.test(name));
    expect(names).to.have.length(7);
    for (const name of names) expect(entry[name]).to.equal(coscope[name]);
    expect(createRequire(import.meta.url)('coscope/react').useAsync).to.equal(entry.useAsync);
  });

  it('is skipped by React Compiler where a generator is inline', () => {
    expect(compile(examples.Countdown).isCompiled).to.equal(false);
  });

  describe('with the ESLint setting from its page', () => {
    const lint = (code) =>
      new Linter()
        .verify(code, {
          plugins: { 'react-hooks': reactHooks },
          languageOptions: { parserOptions: { ecmaFeatures: { jsx: true } } },
          rules: JSON.parse(blocksOf('json')[0]),
        })
        .map(({ message }) => message);
    const lintCall = (call) => lint(`function Page({ id }) { ${call}; }`);

    it('has examples that pass', () => {
      expect(Object.values(examples).flatMap(lint)).to.eql([]);
    });

    for (const hook of Object.keys(entry).filter((name) =>
      /^useAsync(.*Effe[ck]t|Callback|Memo)|DebouncedAsync/.test(name),
    )) {
      it(`has the deps of ${hook} checked`, () => {
        expect(lintCall(`${hook}(function* () { yield id; }, [id], {})`)).to.eql([]);
        expect(lintCall(`${hook}(function* () { yield id; }, [])`)[0]).to.include(
          "missing dependency: 'id'",
        );
      });
    }

    it('takes an inline async function in useAsyncEffekt', () => {
      expect(lintCall('useAsyncEffekt(async () => id, [id])')).to.eql([]);
    });

    it('needs an arrow round an async function in an effect', () => {
      expect(lintCall('useAsyncEffect(async () => id, [id])')[0]).to.include('synchronous');
      expect(lintCall('useAsyncEffect(({ signal }) => load(id, signal), [id])')).to.eql([]);
    });
  });
});
