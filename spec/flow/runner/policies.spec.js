import { AsyncLocalStorage } from 'node:async_hooks';
import { expect } from 'chai';
import {
  CPromise,
  E_REASON_CANCELED,
  E_REASON_QUEUE_OVERFLOW,
  E_REASON_RESTART,
  createRunner,
} from 'coscope';
import { build } from 'esbuild';
import fc from 'fast-check';
import {
  expectCanceled,
  fakeClock,
  isCollected,
  reasonOf,
  strayErrors,
  turn,
  unhandledRejections,
} from '../../support/helpers.js';
import { logging, outcomes } from './support.js';

describe('createRunner', () => {
  let clock, log;
  beforeEach(() => {
    clock = fakeClock();
    log = [];
  });
  async function finish(calls) {
    const all = outcomes(calls);
    await clock.runAllAsync();
    return all;
  }

  describe('a call', () => {
    it('starts any kind of function at once, with a task as `this`', async () => {
      const seen = (self, value) => (log.push(CPromise.isCPromise(self)), value);
      const kinds = [
        function* (value) {
          return seen(this, value);
        },
        async function (value) {
          return seen(this, value);
        },
        function (value) {
          return seen(this, value);
        },
      ];
      const calls = kinds.map((fn, index) => ({ run: createRunner(fn) }).run(index));
      expect(log).to.eql([true, true, true]);
      expect(await outcomes(calls)).to.eql([0, 1, 2]);
    });

    it('passes the task first with scopeArg, and a cancel aborts its signal', async () => {
      const fn = async ({ signal }, name) => {
        signal.onabort = () => log.push(name);
        await new Promise(() => {});
      };
      const call = createRunner(fn, { scopeArg: true })('a');
      call.cancel();
      expect(log).to.eql(['a']);
      await expectCanceled(call);
    });

    it('reports a failure that nobody handles, once', async () => {
      const failure = new Error('broken');
      createRunner(() => Promise.reject(failure), { threads: 1 })();
      expect(await unhandledRejections()).to.eql([failure]);
    });

    it('can be canceled from its own first step', async () => {
      const run = createRunner(function* () {
        run.cancel();
        yield logging(log)('a');
      });
      await expectCanceled(run());
      expect(log).to.not.include('end a');
      expect(clock.countTimers()).to.equal(0);
    });

    it('shows the progress of its run, whatever time it has spent queued', async () => {
      const run = createRunner(
        function* () {
          this.innerWeight(2);
          yield CPromise.delay(10);
          yield CPromise.delay(10);
        },
        { threads: 1 },
      );
      await finish([run(), run().progress((value) => log.push(value))]);
      expect(log).to.eql([0.5, 1]);
    });
  });

  describe('cancelPrevious', () => {
    it('starts the new call after the cleanup of the old one, which later calls leave alone', async () => {
      const run = createRunner(logging(log, 100, 30), { cancelPrevious: true });
      const calls = [run('a'), run('b')];
      await clock.tickAsync(10);
      calls.push(run('c'));
      expect(await finish(calls)).to.eql([E_REASON_RESTART, E_REASON_RESTART, 'c']);
      expect(log).to.eql(['start a', 'E_REASON_RESTART a', 'clean a', 'start c', 'end c']);
    });

    it('rejects a superseded call even if its body recovers', async () => {
      const run = createRunner(
        function* (name) {
          try {
            return yield CPromise.delay(10, name);
          } catch {
            return 'stale';
          }
        },
        { cancelPrevious: true },
      );
      expect(await finish([run('a'), run('b')])).to.eql([E_REASON_RESTART, 'b']);
    });

    it('never overflows', async () => {
      const run = createRunner(logging(log, 100, 30), { cancelPrevious: true, queueSize: 0 });
      expect((await finish([run('a'), run('b'), run('c')]))[2]).to.equal('c');
    });

    it('does not wait for the cleanup with threads: 0', async () => {
      const run = createRunner(logging(log, 100, 30), { cancelPrevious: true, threads: 0 });
      await finish([run('a'), run('b')]);
      expect(log).to.eql(['start a', 'start b', 'E_REASON_RESTART a', 'clean a', 'end b']);
    });
  });

  describe('threads and queueSize', () => {
    const OVERFLOW = E_REASON_QUEUE_OVERFLOW;
    for (const [options, atOnce, expected] of [
      [{}, 4, ['a', 'b', 'c', 'd']],
      [{ threads: 0, queueSize: 0 }, 4, ['a', 'b', 'c', 'd']],
      [{ threads: 2 }, 2, ['a', 'b', 'c', 'd']],
      [{ threads: 1, queueSize: 2 }, 1, ['a', 'b', 'c', OVERFLOW]],
      [{ threads: 1, queueSize: 0 }, 1, ['a', OVERFLOW, OVERFLOW, OVERFLOW]],
      [{ threads: 1, queueSize: 1, overflow: 'dropOldest' }, 1, ['a', OVERFLOW, OVERFLOW, 'd']],
      [{ threads: 1, queueSize: 2, overflow: 'dropOldest' }, 1, ['a', OVERFLOW, 'c', 'd']],
      [
        { threads: 1, queueSize: 0, overflow: 'dropOldest' },
        1,
        ['a', OVERFLOW, OVERFLOW, OVERFLOW],
      ],
    ]) {
      it(`${JSON.stringify(options)} gives ${expected}`, async () => {
        const run = createRunner(logging(log), options);
        const calls = [...'abcd'].map((name) => run(name));
        await turn();
        expect(log).to.have.length(atOnce);
        expect(await finish(calls)).to.eql(expected);
        expect(log.filter((line) => line.startsWith('start'))).to.eql(
          expected.filter((name) => name !== OVERFLOW).map((name) => `start ${name}`),
        );
      });
    }

    it('frees the place of a canceled queued call at once', async () => {
      const run = createRunner(logging(log), { threads: 1, queueSize: 1 });
      const calls = [run('a'), run('b')];
      calls[1].cancel();
      expect(await finish([...calls, run('c')])).to.eql(['a', E_REASON_CANCELED, 'c']);
      expect(log).to.not.include('start b');
    });

    it('lets one call wait for the thread of a canceled run', async () => {
      const run = createRunner(logging(log, 100, 30), { threads: 1, queueSize: 0 });
      run('a').cancel();
      expect(await finish([run('b'), run('c')])).to.eql(['b', OVERFLOW]);
    });

    it('passes over a paused call, which keeps its place', async () => {
      const run = createRunner(logging(log), { threads: 1 });
      const calls = [...'abcd'].map((name) => run(name));
      calls[1].pause();
      await clock.tickAsync(150);
      calls[1].resume();
      await finish(calls);
      expect(log.filter((line) => line.startsWith('end')).join()).to.equal(
        'end a,end c,end b,end d',
      );
    });

    it('gives no thread to a paused call whose debounce is over', async () => {
      const run = createRunner(logging(log), { threads: 1, debounce: 10 });
      const paused = run('a');
      paused.pause();
      await clock.tickAsync(10);
      expect(await finish([run('b')])).to.eql(['b']);
      paused.resume();
      expect(await finish([paused])).to.eql(['a']);
    });

    for (const policy of [{ threads: 1 }, { threads: 2, debounce: 5 }, { combine: true }]) {
      it(`rejects a call that its own run waits on under ${JSON.stringify(policy)}`, async () => {
        const run = createRunner(function* (recurses) {
          yield CPromise.delay(1);
          return recurses ? yield run(true) : 'alive';
        }, policy);
        expect(await finish([run(true)])).to.eql(['E_DEADLOCK']);
        expect(await finish([run(false)])).to.eql(['alive']);
      });
    }

    it('lets a run queue a call that it does not wait on', async () => {
      const run = createRunner((count) => void (log.push(count), count && run(count - 1)), {
        threads: 1,
      });
      await finish([run(2)]);
      expect(log).to.eql([2, 1, 0]);
    });

    it('gives no thread to a held call that is cleaning up after a cancel', async () => {
      const run = createRunner(logging(log), { threads: 1, debounce: 10 });
      run('a')
        .defer(() => CPromise.delay(20))
        .cancel();
      await clock.tickAsync(30);
      expect(await finish([run('b')])).to.eql(['b']);
      expect(log).to.eql(['start b', 'end b']);
    });

    it('goes on after a failure', async () => {
      const run = createRunner((text) => JSON.parse(text).length, { threads: 1 });
      const [bad, good] = [run('null'), run('[1]')];
      expect(await reasonOf(bad)).to.be.instanceOf(TypeError);
      expect(await good).to.equal(1);
    });

    it('runs a queued call in the async context of its caller', async () => {
      const storage = new AsyncLocalStorage();
      const run = createRunner(async () => storage.getStore(), { threads: 1 });
      const results = await outcomes(['a', 'b'].map((name) => storage.run(name, run)));
      storage.disable();
      expect(results).to.eql(['a', 'b']);
    });

    it('keeps the order when configure adds threads', async () => {
      const run = createRunner(logging(log), { threads: 1 });
      [...'abc'].forEach((name) => run(name));
      run.configure({ threads: 3 });
      run('d');
      await turn();
      expect(log).to.eql(['start a', 'start b', 'start c']);
    });

    it('works through a long queue', async () => {
      const run = createRunner((index) => index, { threads: 1 });
      const calls = Array.from({ length: 20000 }, (_, index) => run(index));
      expect(await calls.at(-1)).to.equal(19999);
    });
  });

  describe('combine', () => {
    it('compares with the arguments as they were at the call', async () => {
      const load = createRunner((query) => CPromise.resolve(query.filter.page).then(), {
        combine: true,
      });
      const query = { filter: { page: 1 }, since: new Date(0) };
      query.self = query;
      const first = load(query);
      query.filter.page = 2;
      expect(await CPromise.all([first, load(query)])).to.eql([1, 2]);
    });

    const cyclic = () => {
      const node = { name: 'a' };
      return Object.assign(node, { next: node });
    };
    for (const [name, first, second, runs] of [
      ['equal values', [1, NaN, 'a'], [1, NaN, 'a'], 1],
      ['equal data', [{ a: [new Date(5)], b: 1 }], [{ b: 1, a: [new Date(5)] }], 1],
      ['equal cycles', [cyclic()], [cyclic()], 1],
      ['different depths', [{ a: [1] }], [{ a: [2] }], 2],
      ['different keys', [{ a: undefined }], [{ b: undefined }], 2],
      ['different dates', [new Date(1)], [new Date(2)], 2],
      ['an array and an object', [[]], [{ length: 0 }], 2],
      ['more arguments', [1], [1, 2], 2],
      ['two instances', [new Map([[1, 1]])], [new Map([[2, 2]])], 2],
    ]) {
      it(`makes ${runs} run(s) for ${name}`, async () => {
        const run = createRunner(() => CPromise.delay(1, log.push('run')), { combine: true });
        await finish([run(...first), run(...second)]);
        expect(log).to.have.length(runs);
      });
    }

    it('stops the run with its last caller', async () => {
      const run = createRunner(logging(log), { combine: true });
      const calls = [run('a'), run('a'), run('b'), run('b')];
      for (const index of [0, 2, 3]) calls[index].cancel();
      const CANCELED = E_REASON_CANCELED;
      expect(await finish(calls)).to.eql([CANCELED, 'a', CANCELED, CANCELED]);
      expect(log).to.eql(['start a', 'start b', 'E_REASON_CANCELED b', 'end a']);
    });

    it('shares a queued call, but not a canceled or finished one', async () => {
      const run = createRunner(logging(log, 100, 30), { combine: true, threads: 1 });
      run('a').cancel();
      expect(await finish([run('a'), run('a')])).to.eql(['a', 'a']);
      await finish([run('a')]);
      expect(log.filter((line) => line === 'start a')).to.have.length(3);
    });

    it('with cancelPrevious, shares an equal call and cancels a different one', async () => {
      const run = createRunner(logging(log), { combine: true, cancelPrevious: true });
      const results = await finish([run('a'), run('a'), run('b'), run('b')]);
      expect(results).to.eql([E_REASON_RESTART, E_REASON_RESTART, 'b', 'b']);
      expect(log).to.eql(['start a', 'E_REASON_RESTART a', 'start b', 'end b']);
    });
  });

  describe('key', () => {
    it('applies the policy to each key by itself', async () => {
      const run = createRunner(logging(log), { cancelPrevious: true, key: (name) => name[0] });
      expect(await finish([run('a1'), run('b1'), run('a2')])).to.eql([
        E_REASON_RESTART,
        'b1',
        'a2',
      ]);
    });

    for (const policy of [{}, { threads: 1 }, { debounce: 50 }, { throttle: 50 }]) {
      it(`forgets an idle key under ${JSON.stringify(policy)}`, async () => {
        const run = createRunner(() => CPromise.delay(5), { ...policy, key: (item) => item });
        const use = async (key) => (await finish([run(key), run(key)]), new WeakRef(key));
        const reference = await use({});
        expect(await isCollected(reference)).to.equal(true);
        expect(run.getState().done).to.equal(true);
      });
    }

    it('rejects the call if it throws', async () => {
      const run = createRunner(logging(log), { key: (item) => item.id });
      expect(await reasonOf(run(null))).to.be.instanceOf(TypeError);
      expect(log).to.eql([]);
    });
  });

  describe('controls', () => {
    it('cancel reaches running, queued and held calls with one error', async () => {
      const run = createRunner(logging(log, 1000), { threads: 1, throttle: 10 });
      const calls = [run('a'), run('b')];
      await clock.tickAsync(10);
      calls.push(run('c'));
      expect(run.cancel('enough')).to.equal(true);
      const errors = new Set(await Promise.all(calls.map(reasonOf)));
      expect([...errors].map((error) => error.message)).to.eql(['enough']);
      expect(log).to.eql(['start a', 'E_REASON_CANCELED a']);
      expect(clock.countTimers()).to.equal(0);
      expect(run.cancel()).to.equal(false);
    });

    it('halt stops running, queued and held calls, and waits for every cleanup', async () => {
      const run = createRunner(
        function* (ms) {
          this.defer(() => CPromise.delay(ms).then(() => log.push(`clean ${ms}`)));
          yield logging(log, 1000)(ms);
        },
        { threads: 2, debounce: 5 },
      );
      const calls = [30, 20, 10].map((ms) => (run(ms), run.flush()[0]));
      calls.push(run(40));
      run.halt('enough').then(() => log.push(`halted ${run.getState().pending}`));
      expect(await finish(calls)).to.eql(Array(4).fill(E_REASON_CANCELED));
      expect(log).to.eql(['start 30', 'start 20', 'clean 20', 'clean 30', 'halted false']);
      await run.halt();
    });

    it('halt rejects with the first failure of cleanup, after all of them', async () => {
      const run = createRunner(function* (ms) {
        this.defer(() => CPromise.delay(ms).then(() => Promise.reject(new Error(ms))));
        yield CPromise.delay(1000);
      });
      [10, 20].forEach((ms) => run(ms));
      const halted = reasonOf(run.halt()).then(({ message }) => [message, clock.now]);
      await clock.runAllAsync();
      expect(await halted).to.eql(['10', 20]);
      expect((await strayErrors()).map(({ message }) => message)).to.eql(['20']);
    });

    it('halt is the one report of a failure of cleanup, for combined calls too', async () => {
      const failure = new Error('cleanup');
      const run = createRunner(
        function* () {
          this.defer(() => Promise.reject(failure));
          yield CPromise.delay(1000);
        },
        { combine: true },
      );
      const calls = [run(), run()];
      expect(await reasonOf(run.halt())).to.equal(failure);
      expect(await unhandledRejections()).to.eql([]);
      expect(await CPromise.all(calls.map(reasonOf))).to.eql([failure, failure]);
    });

    it('pause holds running and queued calls until resume', async () => {
      const run = createRunner(logging(log), { threads: 1 });
      const calls = [run('a'), run('b')];
      await clock.tickAsync(40);
      expect(run.pause()).to.equal(true);
      await clock.tickAsync(1000);
      expect(log).to.eql(['start a']);
      expect(run.resume()).to.equal(true);
      expect(await finish(calls)).to.eql(['a', 'b']);
      expect(clock.now).to.equal(1200);
    });

    it('pause leaves later calls alone', async () => {
      const run = createRunner(logging(log), { cancelPrevious: true });
      expect(run.pause()).to.equal(false);
      run('a');
      run.pause();
      expect(await finish([run('b')])).to.eql(['b']);
    });

    it('all serve as event handlers', async () => {
      const run = createRunner(logging(log), { debounce: 50 });
      const call = run('a').onPause((data) => log.push(`pause ${data}`));
      for (const name of ['flush', 'pause', 'resume', 'cancel']) {
        const button = new EventTarget();
        button.addEventListener('click', run[name]);
        button.dispatchEvent(new Event('click'));
      }
      expect(await expectCanceled(call, E_REASON_CANCELED)).to.not.have.property('cause');
      expect(log).to.eql(['start a', 'pause undefined', 'E_REASON_CANCELED a']);
    });
  });

  it('settles every call and keeps its limits, under any policy and order of events', async () => {
    const options = fc.record(
      {
        cancelPrevious: fc.boolean(),
        threads: fc.nat(2),
        queueSize: fc.nat(2),
        overflow: fc.constantFrom('dropNewest', 'dropOldest'),
        combine: fc.boolean(),
        debounce: fc.record({ wait: fc.nat(20), leading: fc.boolean(), trailing: fc.boolean() }),
      },
      { requiredKeys: [] },
    );
    const actions = ['call', 'call', 'call', 'tick', 'cancel', 'pause', 'resume', 'flush', 'one'];
    const steps = fc.array(fc.tuple(fc.constantFrom(...actions), fc.nat(30)), { size: 'medium' });
    const holds = async (policy, script) => {
      const running = [0, 0];
      const run = createRunner(
        function* (number) {
          expect(++running[number % 2]).to.be.at.most(policy.threads || Infinity);
          this.defer(() => CPromise.delay(number % 3).then(() => running[number % 2]--));
          yield CPromise.delay(10);
        },
        { ...policy, key: (number) => number % 2 },
      );
      const calls = [];
      for (const [action, number] of script) {
        if (action === 'call') calls.push(run(number % 6));
        else if (action === 'tick') await clock.tickAsync(number);
        else if (action === 'one') calls.at(-1 - (number % 3))?.[number % 2 ? 'cancel' : 'halt']();
        else run[action]();
      }
      run.resume();
      await clock.runAllAsync();
      expect(calls.filter((call) => call.isPending)).to.eql([]);
      expect(running).to.eql([0, 0]);
      expect(run.getState()).to.include({ pending: false, paused: false, debouncing: false });
    };
    await fc.assert(fc.asyncProperty(options, steps, holds), { seed: 4, numRuns: 150 });
  });

  describe('bad input', () => {
    for (const [options, kind, message] of [
      [{ thread: 1 }, TypeError, 'unknown option "thread"'],
      [{ threads: -1 }, RangeError, 'threads must be an integer >= 0, got -1'],
      [{ queueSize: 1.5 }, RangeError, 'queueSize must be'],
      [{ overflow: 'wait' }, TypeError, 'overflow must be one of'],
      [{ key: 'id' }, TypeError, 'key must be a function'],
      [{ debounce: '5' }, TypeError, 'debounce must be a number >= 0 or an object'],
      [{ debounce: {} }, TypeError, 'debounce: wait must be'],
      [{ throttle: { wait: 1, lead: true } }, TypeError, 'throttle: unknown option "lead"'],
      [{ debounce: 1, throttle: 1 }, TypeError, 'not both'],
    ]) {
      it(`refuses ${JSON.stringify(options)}`, () => {
        expect(() => createRunner(() => {}, options)).to.throw(kind, message);
        expect(() => createRunner(() => {}).configure(options)).to.throw(kind, message);
      });
    }

    it('refuses what it cannot run or call', () => {
      expect(() => createRunner()).to.throw(TypeError, 'createRunner: fn must be');
      expect(() => createRunner(async function* () {})).to.throw(TypeError, 'fn must be');
      expect(() => createRunner(() => {}).subscribe()).to.throw(TypeError, 'listener must be');
    });
  });

  it('is bundled only by those who import it', async () => {
    clock.restore();
    const bundle = async (names) => {
      const stdin = { contents: `export { ${names} } from 'coscope'`, resolveDir: process.cwd() };
      return (await build({ stdin, bundle: true, write: false, format: 'esm' })).outputFiles[0]
        .text;
    };
    expect(await bundle('CPromise')).to.not.match(/cancelPrevious|E_REASON_RESTART|maxWait/);
    expect(await bundle('createRunner')).to.match(/cancelPrevious/);
  });
});
