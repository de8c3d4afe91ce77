import { expect } from 'chai';
import { CPromise, E_REASON_RESTART, E_REASON_UNMOUNTED } from 'coscope';
import { outcomes } from '../../flow/runner/support.js';
import { expectCanceled, strayErrors, unhandledRejections } from '../../support/helpers.js';
import { describeOnEachReact, failAfter, request } from './environment.js';

describeOnEachReact('useAsyncCallback', ({ React, h, hooks, mount, tick, run, render }) => {
  const { useAsyncCallback } = hooks;
  const failure = new Error('broken');
  let log;
  beforeEach(() => (log = []));
  const useSave = (options) => useAsyncCallback((name) => request(log, name), [], options);
  const callAll = (probe, names) => run(() => [...names].map((name) => probe.current(name)));

  it('runs the latest closure, and changes identity only with its deps', async () => {
    const useLatest = ([dep, text]) => useAsyncCallback(async () => text, [dep]);
    const probe = mount(useLatest, [1, 'old']);
    const first = probe.current;
    probe.update([1, 'new']);
    expect([first.pending, first.result]).to.eql([false, undefined]);
    const call = run(first);
    await tick();
    expect(await call).to.equal('new');
    expect(probe.current).to.equal(first);
    probe.update([2, 'new']);
    expect(probe.current).to.not.equal(first);
    expect([probe.current.result, probe.current.cancel]).to.eql(['new', first.cancel]);
  });

  it("runs a render's own closure for a leading call made in that render", async () => {
    const probe = mount((text) => {
      const note = useAsyncCallback(() => log.push(text), [], { throttle: 100 });
      if (text === 'new') note();
    }, 'old');
    probe.update('new');
    expect(log).to.eql(['new']);
  });

  it('gives the task as `this`, also to execute, and first with scopeArg', async () => {
    function* body(task, name) {
      log.push([this === task, task.label(), name]);
    }
    const probe = mount(() => useAsyncCallback(body, { scopeArg: true }));
    run(() => probe.current.execute('a'));
    await tick();
    expect(log).to.eql([[true, 'body', 'a']]);
  });

  for (const [options, expected] of [
    [{}, ['a', 'a', 'b']],
    [{ cancelPrevious: true }, [E_REASON_RESTART, E_REASON_RESTART, 'b']],
    [{ cancelPrevious: true, key: (name) => name }, [E_REASON_RESTART, 'a', 'b']],
    [{ threads: 1, queueSize: 1 }, ['a', 'a', 'E_REASON_QUEUE_OVERFLOW']],
    [{ threads: 1, queueSize: -1 }, ['a', 'a', 'b']],
    [{ states: true, queueSize: 0, combine: true }, ['a', 'a', 'E_REASON_QUEUE_OVERFLOW']],
    [{ debounce: 10 }, [E_REASON_RESTART, E_REASON_RESTART, 'b']],
    [{ throttle: 10 }, ['a', E_REASON_RESTART, 'b']],
    [{ debounce: 10, catchErrors: true }, [undefined, undefined, 'b']],
  ]) {
    it(`follows the options ${Object.keys(options)}`, async () => {
      const calls = outcomes(callAll(mount(useSave, options), 'aab'));
      await tick(300);
      expect(await calls).to.eql(expected);
    });
  }

  it('destructures, and shows the states under both names', async () => {
    const probe = mount(() => {
      const save = useSave();
      return { save, tuple: [...save], loading: save.loading };
    });
    const { save } = probe.current;
    const states = () => [probe.current.loading, ...probe.current.tuple.slice(2)];
    expect(probe.current.tuple.slice(0, 2)).to.eql([save, save.cancel]);
    expect(states()).to.eql([false, false, false, undefined, undefined, false, false]);
    run(() => (save('a'), save.pause()));
    expect(states()).to.eql([true, true, false, undefined, undefined, false, true]);
    run(save.resume);
    await tick(100);
    expect(states()).to.eql([false, false, true, 'a', undefined, false, false]);
    const call = run(() => save('b'));
    run(save.cancel);
    await tick();
    expect(states()).to.eql([
      false,
      false,
      true,
      undefined,
      await expectCanceled(call),
      true,
      false,
    ]);
  });

  it('renders only for the states that have been read', async () => {
    const silent = mount(() => {
      const [save, cancel] = useSave();
      return cancel && save;
    });
    const reading = mount(() => {
      const [save, , pending] = useSave();
      return Object.assign((name) => save(name), { pending });
    });
    callAll(silent, 'a');
    callAll(reading, 'ab');
    await tick(100);
    expect(silent.renders).to.have.length(1);
    expect(reading.renders.map((save) => save.pending)).to.eql([false, true, false]);
  });

  it('keeps the newer result when an older run ends later', async () => {
    const probe = mount(() => useAsyncCallback((ms) => CPromise.delay(ms, ms)));
    callAll(probe, [200, 10]);
    await tick(200);
    expect(probe.current.result).to.equal(10);
  });

  it('keeps its result through a restart with keepResult, until reset', async () => {
    const probe = mount(() => {
      const save = useSave({ keepResult: true, cancelPrevious: true });
      log.push(`${save.pending} ${save.result}`);
      return save;
    });
    for (const names of ['a', 'bc']) {
      callAll(probe, names);
      await tick(100);
    }
    callAll(probe, 'd');
    run(probe.current.reset);
    await tick(100);
    expect(log.filter((line) => /^(true|false)/.test(line))).to.eql([
      ...['false undefined', 'true undefined', 'false a', 'true a'],
      ...['false c', 'true c', 'false undefined'],
    ]);
  });

  it('keeps its debounce across inline functions and options, and takes new values', async () => {
    const probe = mount((wait) => useSave({ debounce: { wait }, key: () => 1 }), 100);
    callAll(probe, 'a');
    await tick(60);
    probe.update(100);
    await tick(40);
    probe.update(10);
    callAll(probe, 'b');
    await tick(10);
    expect(log).to.eql(['start a', 'start b']);
  });

  describe('on unmount', () => {
    for (const options of [{ threads: 1 }, { throttle: 500 }, { combine: true }]) {
      it(`cancels every call under ${Object.keys(options)}`, async () => {
        const probe = mount(useSave, options);
        const calls = outcomes(callAll(probe, 'aa'));
        probe.unmount();
        expect(await calls).to.eql([E_REASON_UNMOUNTED, E_REASON_UNMOUNTED]);
        expect(log).to.eql(['start a', 'E_REASON_UNMOUNTED a']);
      });
    }

    it('aborts at once, and lets a finally block finish', async () => {
      const probe = mount(() =>
        useAsyncCallback(function* () {
          this.signal.onabort = () => log.push('abort');
          try {
            yield CPromise.delay(100);
          } finally {
            log.push(yield CPromise.delay(10, 'finally'));
          }
        }),
      );
      run(probe.current);
      probe.unmount();
      expect(log).to.eql(['abort']);
      await tick(10);
      expect(log).to.eql(['abort', 'finally']);
    });

    it('starts nothing afterwards', async () => {
      const probe = mount(useSave);
      probe.unmount();
      await tick();
      await expectCanceled(probe.current('a'), E_REASON_UNMOUNTED);
      expect(log).to.eql([]);
    });

    for (const timing of ['useEffect', 'useLayoutEffect']) {
      for (const strict of [false, true]) {
        it(`finishes a save flushed by the cleanup of ${timing}, strict: ${strict}`, async () => {
          const useAutosave = () => {
            const save = useSave({ debounce: 500, cancelPrevious: true });
            React[timing](() => save.flush, [save]);
            return save;
          };
          const probe = mount(useAutosave, null, { strict });
          callAll(probe, 'ab');
          probe.unmount();
          await tick(100);
          expect(log).to.eql(['start b', 'end b']);
        });
      }
    }

    for (const timing of ['useEffect', 'useLayoutEffect']) {
      it(`finishes a save that a debounced function makes in the cleanup of ${timing}`, async () => {
        const probe = mount(() => {
          const debounced = hooks.useDebouncedCallback(useSave(), 500);
          React[timing](() => () => void debounced.flush(), [debounced]);
          return debounced;
        });
        callAll(probe, 'ab');
        probe.unmount();
        await tick(100);
        expect(log).to.eql(['start b', 'end b']);
      });
    }

    it('finishes, on a flush, the saves that are past their wait', async () => {
      const probe = mount(() => {
        const save = useSave({ debounce: 10, threads: 1 });
        React.useEffect(() => save.flush, [save]);
        return save;
      });
      for (const name of 'ab') {
        callAll(probe, name);
        await tick(20);
      }
      expect(log).to.eql(['start a']);
      probe.unmount();
      await tick(300);
      expect(log).to.eql(['start a', 'end a', 'start b', 'end b']);
    });

    it('finishes a call made by a cleanup, but not one flushed earlier', async () => {
      const probe = mount(() => {
        const save = useSave({ throttle: 10, key: (name) => name });
        React.useEffect(() => () => void save('last'), [save]);
        return save;
      });
      callAll(probe, 'aa');
      run(probe.current.flush);
      probe.unmount();
      await tick(100);
      expect(log.filter((line) => line.startsWith('end'))).to.eql(['end last']);
    });
  });

  describe('in StrictMode', () => {
    const leading = { debounce: { wait: 50, leading: true, trailing: false } };
    for (const options of [leading, { threads: 1, queueSize: 0 }, { cancelPrevious: true }]) {
      for (const timing of ['useEffect', 'useLayoutEffect']) {
        it(`finishes a call from a child's ${timing} under ${Object.keys(options)}`, async () => {
          function Child({ save }) {
            React[timing](() => void save('a'), [save]);
            return null;
          }
          function Parent() {
            const save = useSave(options);
            return [h(Child, { save, key: 1 }), `${save.pending} ${save.result}`];
          }
          const { container } = render(h(Parent), { reactStrictMode: true });
          await tick(100);
          expect(container.textContent).to.equal('false a');
          expect(log.filter((line) => line === 'end a')).to.have.length(1);
        });
      }
    }

    it('finishes a call that an effect makes only the first time', async () => {
      const useOnce = () => {
        const save = useSave();
        const called = React.useRef(false);
        React.useEffect(() => void (called.current ||= save('a')), [save]);
      };
      mount(useOnce, null, { strict: true });
      await tick(100);
      expect(log).to.eql(['start a', 'end a']);
    });
  });

  it('goes on while Suspense hides the component', async () => {
    let save;
    const Saver = () => void (save = useSave());
    const Never = React.lazy(() => new Promise(() => {}));
    const tree = (suspends) => h(React.Suspense, null, h(Saver), suspends && h(Never));
    const { rerender } = render(tree(false));
    run(() => save('a'));
    rerender(tree(true));
    await tick(100);
    expect(log).to.eql(['start a', 'end a']);
  });

  if (React.Activity) {
    it('is not left pending or failed by <Activity>, and works when shown again', async () => {
      const useShown = () => {
        const save = useSave();
        return Object.assign((name) => save(name), { states: [...save].slice(2, 7) });
      };
      const probe = mount(useShown, null, { hideable: true });
      callAll(probe, 'a');
      probe.hide();
      await tick();
      probe.show();
      expect(probe.current.states).to.eql([false, false, undefined, undefined, true]);
      callAll(probe, 'b');
      await tick(100);
      expect(log).to.eql(['start a', 'E_REASON_UNMOUNTED a', 'start b', 'end b']);
    });
  }

  describe('a failure', () => {
    const mountFailing = (options, read = () => {}) =>
      mount(() => {
        const save = useAsyncCallback(() => failAfter(10, failure), options);
        read(save);
        return save;
      });

    it('is an unhandled rejection if nobody catches or reads it', async () => {
      run(mountFailing({}, (save) => save.pending).current);
      await tick(10);
      expect(await unhandledRejections()).to.eql([failure]);
    });

    it('is not reported if the caller catches it', async () => {
      const caught = run(mountFailing().current).catch((error) => error);
      await tick(10);
      expect(await caught).to.equal(failure);
    });

    for (const catchErrors of [false, true]) {
      it(`is not reported if the component reads it, catchErrors: ${catchErrors}`, async () => {
        const call = run(mountFailing({ catchErrors }, (save) => log.push(save.error)).current);
        await tick(10);
        expect([log.at(-1), call.isRejected]).to.eql([failure, !catchErrors]);
      });
    }

    it('is a stray error if catchErrors takes it and nobody reads it', async () => {
      const call = run(mountFailing({ catchErrors: true }).current);
      await tick(10);
      expect([await call, await strayErrors()]).to.eql([undefined, [failure]]);
    });

    it('is reported if the next call clears it before it can show', async () => {
      callAll(
        mountFailing({ threads: 1 }, (save) => save.error),
        'ab',
      );
      await tick(20);
      expect(await unhandledRejections()).to.eql([failure]);
    });
  });
});
