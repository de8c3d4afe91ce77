import { expect } from 'chai';
import { CPromise, E_REASON_RESTART, E_REASON_TIMEOUT } from 'coscope';
import { expectCanceled, strayErrors, unhandledRejections } from '../../support/helpers.js';
import { describeOnEachReact, failAfter, request, sleep } from './environment.js';

const failure = new Error('broken');
const distinct = (probe) => [...new Set(probe.renders)];

describeOnEachReact('useAsync', ({ React, h, requireReact, hooks, mount, tick, run }) => {
  const { useAsync, useAsyncAbortable } = hooks;
  let log;
  beforeEach(() => (log = []));
  const load = (id, ms) => request(log, id, ms);
  const useLine = (id, options) => {
    const { status, result } = useAsync(load, [id], options);
    return `${id} ${status} ${result}`;
  };

  it('returns the state and the controls, as an object that can be spread', async () => {
    const probe = mount(() => ({ ...useAsync(load, ['a']) }));
    const { set, merge, reset, execute, currentPromise, ...state } = probe.current;
    const loading = { status: 'loading', loading: true, result: undefined, error: undefined };
    expect(state).to.eql({ ...loading, currentParams: ['a'] });
    await tick(100);
    expect(probe.current).to.include({ status: 'success', loading: false, result: 'a' });
    expect(probe.current).to.include({ set, merge, reset, execute, currentPromise });
    expect(await currentPromise).to.equal('a');
  });

  for (const strict of [false, true]) {
    it(`makes one request per params, and never shows another's result, strict: ${strict}`, async () => {
      const probe = mount(useLine, 'a', { strict });
      await tick(100);
      probe.update('b');
      await tick(50);
      probe.update('c');
      await tick(100);
      expect(distinct(probe)).to.eql([
        ...['a loading undefined', 'a success a', 'b loading undefined'],
        ...['c loading undefined', 'c success c'],
      ]);
      expect(log.join()).to.equal('start a,end a,start b,start c,E_REASON_RESTART b,end c');
    });
  }

  it('ignores an older async function that ends later', async () => {
    const probe = mount((ms) => useAsync(async () => (await sleep(ms), ms), [ms]).result, 200);
    probe.update(10);
    await tick(200);
    expect(distinct(probe)).to.eql([undefined, 10]);
  });

  it('rejects a replaced call that recovers, and starts none that a listener replaces', async () => {
    function* stubborn(id) {
      try {
        return yield load(id);
      } catch {
        return 'recovered';
      }
    }
    const probe = mount(() => useAsync(stubborn, [], { executeOnMount: false }));
    const { execute } = probe.current;
    const calls = run(() => [execute('a').onCancel(() => execute('c')), execute('b')]);
    await tick(100);
    for (const call of calls) await expectCanceled(call, E_REASON_RESTART);
    expect(log).to.eql(['start a', 'start c', 'E_REASON_RESTART a', 'end c']);
    expect(probe.current.result).to.equal('c');
  });

  it('runs only by hand without executeOnMount and executeOnUpdate', async () => {
    const options = { executeOnMount: false, executeOnUpdate: false };
    const probe = mount((id) => useAsync(load, [id], options), 'a', { strict: true });
    probe.update('b');
    expect(probe.current).to.include({ status: 'not-requested', currentParams: null });
    const [first, second] = run(() => ['c', 'd'].map((id) => probe.current.execute(id)));
    await tick(100);
    await expectCanceled(first, E_REASON_RESTART);
    expect([await second, probe.current.result, probe.current.currentParams]).to.eql([
      'd',
      'd',
      ['d'],
    ]);
  });

  it('computes its states with the options', async () => {
    const options = {
      initialState: ({ executeOnMount }) => ({ status: 'loading', result: `${executeOnMount}` }),
      setLoading: (state) => ({ ...state, status: 'loading' }),
      setResult: (result, state) => ({ status: 'success', result: `${state.result}+${result}` }),
      setError: (error, state) => ({ ...state, status: 'error', error }),
    };
    const probe = mount((id) => {
      const { status, result } = useAsync(
        () => (id ? load(id) : failAfter(1, failure)),
        [id],
        options,
      );
      return `${status} ${result}`;
    }, 'a');
    await tick(100);
    probe.update('');
    await tick(1);
    expect(distinct(probe)).to.eql([
      'loading true',
      'success true+a',
      'loading true+a',
      'error true+a',
    ]);
  });

  it('calls the latest onSuccess and onError, but not for a canceled run', async () => {
    const useLogged = ([id, name]) => {
      const note = (outcome, { isCurrent }) => log.push([name, outcome, isCurrent()]);
      const fn = () => (id ? CPromise.delay(10, id) : failAfter(10, failure));
      useAsync(fn, [id], { onSuccess: note, onError: note });
    };
    const probe = mount(useLogged, ['a', 'old']);
    probe.update(['b', 'old']);
    probe.update(['b', 'new']);
    await tick(10);
    probe.update(['', 'new']);
    await tick(10);
    probe.update(['c', 'new']);
    probe.unmount();
    await tick(10);
    expect(log).to.eql([
      ['new', 'b', true],
      ['new', failure, true],
    ]);
  });

  it('set and merge write the state, and reset also cancels', async () => {
    const probe = mount(() => ({ ...useAsync(load, ['a']) }));
    run(() => (probe.current.merge({ result: 'guess' }), probe.current.merge({ error: failure })));
    expect(probe.current).to.include({ loading: true, result: 'guess', error: failure });
    run(() => probe.current.set({ status: 'success', loading: false, result: 'set' }));
    expect(probe.current).to.include({ status: 'success', result: 'set', error: undefined });
    run(probe.current.reset);
    await tick(100);
    expect(probe.current).to.include({
      status: 'not-requested',
      loading: false,
      result: undefined,
    });
    expect(log).to.eql(['start a', 'E_REASON_CANCELED a']);
  });

  it('shows a timeout as an error', async () => {
    const probe = mount(() => useAsync(() => CPromise.delay(100).timeout(10)).error);
    await tick(10);
    expect(probe.current.code).to.equal(E_REASON_TIMEOUT);
  });

  it('does not stay loading when an option throws', async () => {
    const setResult = () => {
      throw failure;
    };
    const probe = mount((id) => useLine(id, { setResult }), 'a');
    await tick(100);
    expect([probe.current, await strayErrors()]).to.eql(['a error undefined', [failure]]);
  });

  it('useAsyncAbortable aborts the signal on new params and on unmount', () => {
    const fn = (signal, id) => new Promise(() => (signal.onabort = () => log.push(id)));
    const probe = mount((id) => useAsyncAbortable(fn, [id]), 'a', { strict: true });
    probe.update('b');
    expect(log).to.eql(['a']);
    probe.unmount();
    expect(log).to.eql(['a', 'b']);
  });

  for (const [name, reports] of Object.entries({ error: 0, status: 0, loading: 1, result: 1 })) {
    it(`reports a failure ${reports} time(s) if ${name} is read`, async () => {
      mount(() => useAsync(() => failAfter(10, failure))[name]);
      await tick(10);
      expect(await strayErrors()).to.eql(Array(reports).fill(failure));
    });
  }

  it('reports a failure of a caught call that ends before the first effect has run', async () => {
    const fail = () => CPromise.reject(failure);
    function Early() {
      const { execute } = useAsync(fail, [], { catchErrors: true, executeOnMount: false });
      React.useLayoutEffect(() => void execute(), [execute]);
    }
    // Outside `act`, React runs ordinary effects in a later turn than layout effects.
    globalThis.IS_REACT_ACT_ENVIRONMENT = false;
    const root = requireReact('react-dom/client').createRoot(document.createElement('p'));
    root.render(h(Early));
    const reported = await new Promise((resolve) => CPromise.onStrayError(resolve));
    root.unmount();
    globalThis.IS_REACT_ACT_ENVIRONMENT = true;
    expect(reported).to.equal(failure);
  });

  it('leaves an unread failure of execute to its caller', async () => {
    const probe = mount(() =>
      useAsync(() => failAfter(10, failure), [], { executeOnMount: false }),
    );
    run(probe.current.execute).catch(() => {});
    await tick(10);
    run(probe.current.execute);
    await tick(10);
    expect(await unhandledRejections()).to.eql([failure]);
  });

  if (React.Activity) {
    it('repeats a request that <Activity> has interrupted, and keeps a finished one', async () => {
      const probe = mount(useLine, 'a', { hideable: true });
      for (const ms of [0, 100]) {
        await tick(ms);
        probe.hide();
        await tick(500);
        probe.show();
      }
      expect(log).to.eql(['start a', 'E_REASON_UNMOUNTED a', 'start a', 'end a']);
      expect(distinct(probe)).to.eql(['a loading undefined', 'a success a']);
    });

    it('repeats it when shown before the cancel is over', async () => {
      function* slowToStop(id) {
        this.defer(() => CPromise.delay(50));
        return yield load(id);
      }
      const probe = mount(() => useAsync(slowToStop, ['a']).result, null, { hideable: true });
      probe.hide();
      await tick(10);
      probe.show();
      await tick(200);
      expect(probe.current).to.equal('a');
    });

    it('loads the params that changed while it was hidden', async () => {
      const probe = mount(useLine, 'a', { hideable: true });
      await tick(100);
      probe.hide();
      probe.update('b');
      await tick(500);
      expect(log).to.not.include('start b');
      probe.show();
      await tick(100);
      expect(distinct(probe).slice(2)).to.eql(['b loading undefined', 'b success b']);
    });

    it('is not loading after <Activity> has interrupted a request made by hand', async () => {
      const useManual = () => ({ ...useAsync(load, [], { executeOnMount: false }) });
      const probe = mount(useManual, null, { hideable: true });
      run(() => probe.current.execute('a'));
      probe.hide();
      await tick();
      probe.show();
      expect(probe.current).to.include({ status: 'not-requested', loading: false });
    });
  }
});

describeOnEachReact('useAsyncMemo', ({ React, hooks: { useAsyncMemo }, mount, tick }) => {
  it('keeps its last good value while loading, after a failure and when given nothing', async () => {
    const factories = {
      first: async () => 'first',
      failing: () => failAfter(10, failure),
      nothing: () => null,
      *last() {
        return yield CPromise.delay(10, 'last');
      },
    };
    const useValue = (name) => `${name} ${useAsyncMemo(factories[name], [name], 'initial')}`;
    const probe = mount(useValue, 'first');
    for (const name of Object.keys(factories)) {
      if (name !== 'first') probe.update(name);
      await tick(10);
    }
    expect(probe.renders).to.eql([
      ...['first initial', 'first first', 'failing first'],
      ...['nothing first', 'last first', 'last last'],
    ]);
    expect(await strayErrors()).to.eql([failure]);
  });

  it('takes options, gives the task, and cancels what is out of date', async () => {
    const log = [];
    const fn = (id) => (task) => (task.onCancel(() => log.push(id)), CPromise.delay(10, id));
    const probe = mount((id) => useAsyncMemo(fn(id), { deps: [id], initial: () => 0 }), 1);
    probe.update(2);
    await tick(10);
    expect([distinct(probe), log]).to.eql([[0, 2], [1]]);
  });

  if (React.Activity) {
    it('keeps its value through <Activity>, and then catches up', async () => {
      const useValue = (id) => useAsyncMemo(() => CPromise.delay(10, id), [id]);
      const probe = mount(useValue, 1, { hideable: true, strict: true });
      await tick(10);
      probe.update(2);
      probe.hide();
      await tick(10);
      probe.show();
      expect(probe.current).to.equal(1);
      await tick(10);
      expect(probe.current).to.equal(2);
    });
  }
});
