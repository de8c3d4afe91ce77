// One suite, for each test framework to run under its own fake timers.
const { deepStrictEqual } = require('node:assert');
const { act, cleanup, renderHook } = require('@testing-library/react/pure');
const { CPromise, createRunner } = require('coscope');
const hooks = require('coscope/react');

/** `timers` has `advance(ms)`, `restore()` and `install(names)`, which by default fakes its usual set. */
module.exports = function declare({ describe, it, beforeEach, afterEach }, timers) {
  let log;
  const note = (entry) => void log.push(entry);
  const expectLog = (...lines) => deepStrictEqual(log.join(), lines.join());
  const advance = (ms) => act(() => timers.advance(ms));

  /** Checks that `entry` is logged after exactly `ms` more. */
  async function expectAfter(ms, entry) {
    const before = [...log];
    await advance(ms - 1);
    expectLog(...before);
    await advance(1);
    expectLog(...before, entry);
  }

  function onTimersAlone() {
    it('delays', async () => {
      CPromise.delay(60_000, 'delayed').then(note);
      await expectAfter(60_000, 'delayed');
    });

    it('debounces a function', async () => {
      const { result } = renderHook(() => hooks.useDebouncedCallback(note, 60_000));
      result.current('a');
      await advance(30_000);
      result.current('b');
      await expectAfter(60_000, 'b');
    });

    it('debounces a value', async () => {
      const useValue = (value) => note(hooks.useDebounce(value, 60_000)[0]);
      renderHook(useValue, { initialProps: 'a' }).rerender('b');
      await expectAfter(60_000, 'b');
    });

    it('debounces a task that delays', async () => {
      const work = () => CPromise.delay(20_000, 'saved').then(note);
      const { result } = renderHook(() => hooks.useAsyncCallback(work, { debounce: 60_000 }));
      act(() => void result.current());
      await expectAfter(80_000, 'saved');
    });

    it('debounces an effect that delays', async () => {
      const work = () => CPromise.delay(20_000, 'ran').then(note);
      renderHook(() => hooks.useDebouncedAsyncEffect(work, [], 60_000));
      await expectAfter(80_000, 'ran');
    });
  }

  function onClocks() {
    it('throttles', async () => {
      const { result } = renderHook(() => hooks.useThrottledCallback(note, 60_000));
      result.current('a');
      await advance(40_000);
      result.current('b');
      await expectAfter(20_000, 'b');
    });

    it('keeps to maxWait', async () => {
      const run = createRunner(note, { debounce: { wait: 60_000, maxWait: 80_000 } });
      run('a');
      await advance(40_000);
      run('b');
      await expectAfter(40_000, 'b');
    });

    it('keeps the remaining time of a paused effect, and shows its progress', async () => {
      const { result } = renderHook(() => {
        const { pause, resume, progress } = hooks.useAsyncEffect(function* () {
          note(yield CPromise.delay(60_000, 'ended'));
        });
        return { pause, resume, progress };
      });
      await advance(15_500);
      deepStrictEqual(result.current.progress, 0.25);
      act(() => void result.current.pause());
      await advance(100_000);
      act(() => void result.current.resume());
      await expectAfter(44_500, 'ended');
    });
  }

  function onFrames() {
    it('waits for an animation frame', async () => {
      renderHook(() => hooks.useDebouncedCallback(note)).result.current('drawn');
      expectLog();
      await advance(16);
      expectLog('drawn');
    });
  }

  const TIMERS = ['setTimeout', 'clearTimeout'];
  for (const [title, names, ...suites] of [
    ['the default fake timers', undefined, onTimersAlone, onClocks, onFrames],
    ['the clocks that the docs name', [...TIMERS, 'Date', 'performance'], onTimersAlone, onClocks],
    ['nothing but timers faked', TIMERS, onTimersAlone],
  ]) {
    describe(`with ${title}`, () => {
      beforeEach(() => {
        globalThis.IS_REACT_ACT_ENVIRONMENT = true;
        log = [];
        timers.install(names);
      });
      afterEach(() => {
        cleanup();
        timers.restore();
      });
      for (const suite of suites) suite();
    });
  }
};
