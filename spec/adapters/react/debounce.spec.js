import { expect } from 'chai';
import { CanceledError } from 'coscope';
import sinon from 'sinon';
import { play, scenarios } from '../../flow/runner/scenarios.js';
import { strayErrors, unhandledRejections } from '../../support/helpers.js';
import { describeOnEachReact, failAfter, request, sleep, slowOpeners } from './environment.js';

const failure = new Error('broken');

describeOnEachReact('the debounce hooks, beside use-debounce', (environment) => {
  const { hooks, peer, mount, run } = environment;
  let mostTimers;
  const tick = (ms) => {
    mostTimers = Math.max(mostTimers, environment.clock.countTimers());
    run(() => environment.clock.tick(ms));
  };

  /** Plays each scenario on both libraries, and compares what `record` has logged. */
  function compare(list, record) {
    let compared = 0;
    for (const scenario of list) {
      mostTimers = 0;
      const [expected, actual] = [peer, hooks].map((library) => {
        const [log, began] = [[], Date.now()];
        record(library, scenario, (...entry) => log.push([...entry, Date.now() - began])).unmount();
        return log;
      });
      // When a call finds `maxWait` overdue, use-debounce sets a second timer and forgets to clear
      // the first, which can cut the next wait short. There we follow lodash, which does clear it.
      if (mostTimers > 1 && !flushes(scenario)) continue;
      expect(actual, JSON.stringify(scenario)).to.eql(expected);
      compared++;
    }
    expect(compared).to.be.above(list.length * 0.9);
  }

  // The timer that use-debounce leaves after a flush makes it claim to be pending again.
  const flushes = ({ steps }) => steps.some(({ action }) => action === 'flush');

  const recordCallback = (hook) => (library, scenario, log) => {
    const isPending = () => flushes(scenario) || probe.current.isPending();
    const fn = (index) => (log('run', index, isPending()), index);
    const probe = mount(() => library[hook](fn, scenario.wait, { ...scenario.options }));
    play(scenario, probe.current, tick, (result) => log('step', result, isPending()));
    return probe;
  };

  it('useDebouncedCallback runs, returns and is pending alike', () => {
    compare(scenarios('debounce', 200), recordCallback('useDebouncedCallback'));
  });

  it('useThrottledCallback runs, returns and is pending alike', () => {
    compare(scenarios('throttle', 200), recordCallback('useThrottledCallback'));
  });

  it('both wait for an animation frame when there is no wait', () => {
    const list = scenarios('debounce', 400)
      .filter((scenario) => !flushes(scenario) && !('maxWait' in scenario.options))
      .map((scenario) => ({ ...scenario, wait: undefined }));
    compare(list, recordCallback('useDebouncedCallback'));
  });

  for (const hook of ['useDebouncedCallback', 'useThrottledCallback']) {
    it(`${hook} runs a render's own function for a leading call or a flush in it`, () => {
      for (const library of [peer, hooks]) {
        const log = [];
        const probe = mount((text) => {
          const paced = library[hook](() => log.push(text), 100, { leading: text !== 'flushed' });
          if (text !== 'first') paced();
          if (text === 'flushed') paced.flush();
        }, 'first');
        for (const text of ['leading', 'flushed']) {
          probe.update(text);
          tick(500);
        }
        expect(log).to.eql(['leading', 'flushed']);
      }
    });
  }

  it('useDebounce gives the same values', () => {
    compare(scenarios('debounce', 60), (library, scenario, log) => {
      const probe = mount(
        (value) => library.useDebounce(value, scenario.wait, scenario.options),
        -1,
      );
      const control = (name) => () => run(probe.current[1][name]);
      const paced = Object.assign((index) => probe.update(index), {
        cancel: control('cancel'),
        flush: control('flush'),
      });
      const note = () => log(probe.current[0]);
      play(scenario, paced, (ms) => (tick(ms), note()), note);
      return probe;
    });
  });
});

describeOnEachReact('useDebouncedCallback', (environment) => {
  const { React, h, hooks, mount, tick, render } = environment;
  let log;
  beforeEach(() => (log = []));
  const useLog = (options) => hooks.useDebouncedCallback((name) => log.push(name), 100, options);

  it('keeps its clock and identity across inline functions and options, and runs the latest', async () => {
    const useInline = (text) =>
      hooks.useDebouncedCallback(() => log.push(text), 100, { maxWait: 500 });
    const probe = mount(useInline, 'old');
    probe.current();
    await tick(60);
    probe.update('new');
    await tick(40);
    expect([log, probe.current]).to.eql([['new'], probe.renders[0]]);
  });

  it('passes `this` on, and lets the function call it again', async () => {
    const probe = mount(() =>
      hooks.useDebouncedCallback(function (count) {
        log.push([this, count]);
        if (count) probe.current.call('inner', count - 1);
      }, 100),
    );
    probe.current.call('outer', 1);
    await tick(200);
    expect(log).to.eql([
      ['outer', 1],
      ['inner', 0],
    ]);
  });

  it('throws to the caller that made it run, and otherwise reports', async () => {
    const fail = sinon.stub().throws(failure);
    const debounced = mount(() => hooks.useDebouncedCallback(fail, 100, { leading: true })).current;
    expect(debounced).to.throw(failure);
    debounced();
    expect(debounced.flush).to.throw(failure);
    debounced();
    await tick(100);
    expect(await unhandledRejections()).to.eql([failure]);
  });

  it('does not report a cancellation that its function throws', async () => {
    const fn = sinon.stub().throws(new CanceledError());
    mount(() => hooks.useDebouncedCallback(fn, 100)).current();
    await tick(100);
    expect([fn.callCount, await unhandledRejections()]).to.eql([1, []]);
  });

  it('never runs the function of a render that was discarded', async () => {
    let setName, debounced;
    function Page() {
      const [name, set] = React.useState('shown');
      setName = set;
      debounced = hooks.useDebouncedCallback(() => log.push(name), 100, { leading: true });
      if (name === 'suspended') throw new Promise(() => {});
    }
    render(h(React.Suspense, null, h(Page)));
    await React.act(async () => React.startTransition(() => setName('suspended')));
    debounced();
    debounced();
    await tick(100);
    expect(log).to.eql(['shown', 'shown']);
  });

  it('leaves no timer on unmount, and runs nothing afterwards', async () => {
    const probe = mount(useLog);
    probe.current('before');
    probe.unmount();
    expect(environment.clock.countTimers()).to.equal(0);
    probe.current('after');
    await tick(500);
    expect(log).to.eql([]);
  });

  for (const strict of [false, true]) {
    for (const timing of ['useEffect', 'useLayoutEffect']) {
      it(`runs what the cleanup of ${timing} flushes, strict: ${strict}`, () => {
        const useAutosave = () => {
          const save = useLog();
          React[timing](() => () => void save.flush(), [save]);
          return save;
        };
        const probe = mount(useAutosave, null, { strict });
        probe.current('draft');
        probe.unmount();
        expect(log).to.eql(['draft']);
      });

      it(`runs a leading call from a child's ${timing} once, strict: ${strict}`, async () => {
        function Child({ call }) {
          React[timing](() => void (call('first'), call('second')), [call]);
          return null;
        }
        const Parent = () => h(Child, { call: useLog({ leading: true, trailing: false }) });
        render(h(Parent), { reactStrictMode: strict });
        expect(log).to.eql(['first']);
        await tick(100);
        expect(log).to.eql(['first']);
      });
    }
  }

  it('with flushOnExit, runs the call when the page is hidden and on unmount', () => {
    const [added, removed] = ['add', 'remove'].map((verb) =>
      sinon.spy(document, `${verb}EventListener`).withArgs('visibilitychange'),
    );
    const probe = mount(useLog, { flushOnExit: true });
    for (const state of ['visible', 'hidden']) {
      probe.current(state);
      Object.defineProperty(document, 'visibilityState', { value: state, configurable: true });
      document.dispatchEvent(new window.Event('visibilitychange'));
    }
    delete document.visibilityState;
    probe.current('unmount');
    probe.unmount();
    expect(log).to.eql(['hidden', 'unmount']);
    expect(removed.args).to.eql(added.args).and.have.length(1);
  });

  if (React.Activity) {
    it('holds its call, with no timer, while <Activity> hides it', async () => {
      const probe = mount(useLog, {}, { hideable: true });
      probe.current('a');
      probe.hide();
      await tick();
      expect([environment.clock.countTimers(), probe.current.isPending()]).to.eql([0, true]);
      probe.show();
      await tick(100);
      expect(log).to.eql(['a']);
    });
  }
});

describeOnEachReact('useDebounce', ({ React, hooks: { useDebounce }, mount, tick }) => {
  it('compares with equalityFn, so an inline object does not restart the wait', async () => {
    const useQuery = (text) =>
      useDebounce({ text }, 100, { equalityFn: (a, b) => a.text === b.text });
    const probe = mount(useQuery, 'a', { strict: true });
    probe.update('b');
    await tick(60);
    probe.update('b');
    await tick(40);
    expect(probe.current[0]).to.eql({ text: 'b' });
  });

  it('holds a function as a value', async () => {
    const [first, second] = [sinon.spy(), sinon.spy()];
    const probe = mount((value) => useDebounce(value, 100)[0], first);
    probe.update(second);
    await tick(100);
    expect([probe.current, first.called, second.called]).to.eql([second, false, false]);
  });

  it('renders when isPending changes, but only if that is asked', async () => {
    const asking = mount((value) => {
      const [settled, { isPending }] = useDebounce(value, 100, { leading: true });
      return `${settled} ${isPending()}`;
    }, 'a');
    const silent = mount((value) => useDebounce(value, 100)[0], 'a');
    asking.update('b');
    silent.update('b');
    expect(asking.current).to.equal('b true');
    await tick(100);
    expect([asking.current, silent.renders]).to.eql(['b false', ['a', 'a', 'b']]);
  });

  if (React.Activity) {
    for (const order of ['update hide', 'hide update']) {
      it(`keeps no stale value after ${order} show`, async () => {
        const probe = mount((value) => useDebounce(value, 100)[0], 'a', { hideable: true });
        for (const step of order.split(' ')) probe[step]('b');
        await tick(500);
        probe.show();
        await tick(100);
        expect(probe.current).to.equal('b');
      });
    }
  }
});

describeOnEachReact('useDebouncedAsyncEffect', ({ React, hooks, mount, tick }) => {
  const { useDebouncedAsyncEffect } = hooks;
  let log;
  beforeEach(() => (log = []));
  const useSearch = (id, options) =>
    useDebouncedAsyncEffect(() => request(log, id, 10), [id], 100, undefined, options);

  it('runs the latest function when the deps have been still for 500 ms', async () => {
    const useLog = ([id, text]) => useDebouncedAsyncEffect(async () => log.push(text), [id]);
    const probe = mount(useLog, [1, 'first']);
    await tick(499);
    probe.update([2, 'second']);
    await tick(499);
    probe.update([2, 'third']);
    expect(log).to.eql([]);
    await tick(1);
    expect(log).to.eql(['third']);
  });

  it('cancels a run on new deps and on unmount', async () => {
    const probe = mount(useSearch, 'a');
    await tick(100);
    probe.update('b');
    await tick(100);
    probe.unmount();
    await tick();
    expect(log).to.eql(['start a', 'E_REASON_UNMOUNTED a', 'start b', 'E_REASON_UNMOUNTED b']);
  });

  it('tells a run whether to continue, and hands cleanup its result, even a late one', async () => {
    const fn = (id) => async (shouldContinue) => (await sleep(50), log.push(shouldContinue()), id);
    const cleanup = (result) => log.push(`cleanup ${result}`);
    const probe = mount((id) => useDebouncedAsyncEffect(fn(id), [id], 10, cleanup), 'a');
    await tick(20);
    probe.update('b');
    await tick(100);
    probe.unmount();
    expect(log).to.eql(['cleanup undefined', false, 'cleanup a', true, 'cleanup b']);
  });

  describe('cleanup', () => {
    const close = (resource) => void log.push(`close ${resource}`);

    for (const [kind, open] of Object.entries(slowOpeners)) {
      it(`gets what arrives after the unmount, from ${kind}`, async () => {
        const probe = mount(() => useDebouncedAsyncEffect(open('socket'), [], 10, close));
        await tick(10);
        probe.unmount();
        expect(log).to.eql(['close undefined']);
        await tick(50);
        expect(log).to.eql(['close undefined', 'close socket']);
      });

      for (const ms of [10, 60]) {
        it(`may be returned by ${kind}, unmounted after ${ms} ms`, async () => {
          const probe = mount(() => useDebouncedAsyncEffect(open(close), [], 10));
          await tick(ms);
          expect(log).to.eql([]);
          probe.unmount();
          await tick(50);
          expect(log).to.eql(['close undefined']);
        });
      }
    }

    it('is not called again for a late undefined', async () => {
      const probe = mount(() => useDebouncedAsyncEffect(() => sleep(50), [], 10, close));
      await tick(10);
      probe.unmount();
      await tick(50);
      expect(log).to.eql(['close undefined']);
    });

    it('gets a returned function as a result, which is then not called', async () => {
      const [returned, cleanup] = [sinon.spy(), sinon.spy()];
      const probe = mount(() => useDebouncedAsyncEffect(async () => returned, [], 10, cleanup));
      await tick(10);
      probe.unmount();
      expect([cleanup.args, returned.called]).to.eql([[[returned]], false]);
    });

    it('is reported if it fails on a late result', async () => {
      const fail = (resource) => resource && failAfter(1, failure);
      const probe = mount(() =>
        useDebouncedAsyncEffect(() => sleep(50).then(() => 1), [], 10, fail),
      );
      await tick(10);
      probe.unmount();
      await tick(51);
      expect(await strayErrors()).to.eql([failure]);
    });
  });

  it('honours maxWait while the deps keep changing', async () => {
    const probe = mount((id) => useSearch(id, { maxWait: 200 }), 0);
    for (const id of [1, 2, 3]) {
      await tick(60);
      probe.update(id);
    }
    await tick(30);
    expect(log).to.eql(['start 3', 'end 3']);
  });

  it('keeps its leading run in StrictMode', async () => {
    mount((id) => useSearch(id, { leading: true, trailing: false }), 'a', { strict: true });
    await tick(10);
    expect(log.at(-1)).to.equal('end a');
  });

  it('reports a failure', async () => {
    mount(() => useDebouncedAsyncEffect(() => failAfter(10, failure), [], 10));
    await tick(20);
    expect(await strayErrors()).to.eql([failure]);
  });

  if (React.Activity) {
    it('runs once <Activity> shows it again', async () => {
      const probe = mount(useSearch, 'a', { hideable: true });
      probe.hide();
      await tick(500);
      probe.show();
      await tick(110);
      expect(log).to.eql(['start a', 'end a']);
    });
  }
});
