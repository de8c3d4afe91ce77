// What `useRunner` and `useAsync` promise in every framework.
import { expect } from 'chai';
import { CPromise, E_REASON_RESTART, E_REASON_UNMOUNTED } from 'coscope';
import { IDLE, logging } from '../../flow/runner/support.js';
import {
  expectCanceled,
  fakeClock,
  reasonOf,
  strayErrors,
  turn,
  unhandledRejections,
} from '../../support/helpers.js';

const failure = new Error('broken');
const fail = () => CPromise.delay(10).then(() => Promise.reject(failure));

/**
 * `framework` has the two functions, and: `box(value)`, a reactive `{ value }`; `effect(fn)`;
 * `scope(fn)`, which gives the result of `fn` and a function that ends it; and `read(runner, name)`.
 */
export function itKeepsTheContract({ useRunner, useAsync, box, effect, scope, read }) {
  let clock, log, work;
  beforeEach(() => {
    [clock, log] = [fakeClock(), []];
    work = logging(log);
  });
  const inScope = (fn) => scope(fn)[0];
  const stateOf = (runner) =>
    Object.fromEntries(Object.keys(IDLE).map((name) => [name, read(runner, name)]));
  /** Each value that an effect sees. */
  function watch(runner, name) {
    const values = [];
    scope(() => effect(() => void values.push(read(runner, name))));
    return values;
  }

  describe('useRunner', () => {
    it('works outside any scope, and when destructured', async () => {
      const runner = useRunner(work, { debounce: 1000 });
      const { run, flush, pause, resume, reset } = runner;
      expect([typeof runner, stateOf(runner)]).to.eql(['object', IDLE]);
      const call = run('a');
      expect([read(runner, 'debouncing'), flush()[0] === call]).to.eql([true, true]);
      pause();
      expect(stateOf(runner)).to.include({ pending: true, paused: true });
      resume();
      await clock.tickAsync(100);
      expect(stateOf(runner)).to.eql({ ...IDLE, done: true, result: await call, progress: 1 });
      reset();
      expect(stateOf(runner)).to.eql(IDLE);
    });

    it('runs an effect again only for the field that it reads', async () => {
      const runner = useRunner(function* () {
        this.innerWeight(2);
        for (const ms of [10, 10]) yield CPromise.delay(ms);
        return 'a';
      });
      const seen = ['pending', 'result', 'progress'].map((name) => watch(runner, name));
      runner.run();
      await clock.runAllAsync();
      expect(seen).to.eql([
        [false, true, false],
        [undefined, 'a'],
        [0, 0.5, 1],
      ]);
    });

    it('computes no progress that nobody reads', () => {
      const runner = useRunner(work, { catchErrors: false });
      watch(runner, 'pending');
      expect(runner.run('a').isCaptured).to.equal(false);
    });

    it('fulfils a canceled call with undefined, unless catchErrors is false', async () => {
      const [quiet, loud] = [undefined, false].map((catchErrors) => {
        const { run } = useRunner(work, { cancelPrevious: true, catchErrors });
        return [run('a'), run('b')][0];
      });
      expect(await quiet).to.equal(undefined);
      await expectCanceled(loud, E_REASON_RESTART);
    });

    it("tracks a call's arguments, and never what its function reads", async () => {
      const [argument, inner] = [box('a'), box(1)];
      const { run } = useRunner((name) => log.push(name + inner.value));
      scope(() => effect(() => void run(argument.value)));
      for (const change of [() => inner.value++, () => (argument.value = 'b')]) {
        change();
        await turn();
      }
      expect(log).to.eql(['a1', 'b2']);
    });

    it('cancels its calls when the scope ends, and starts no later one', async () => {
      const [runner, end] = scope(() => useRunner(work, { threads: 1 }));
      const calls = [runner.run('a'), runner.run('b')];
      end();
      await turn();
      calls.push(runner.run('c'));
      expect(await Promise.all(calls)).to.eql([undefined, undefined, undefined]);
      expect([log, clock.countTimers()]).to.eql([['start a', `${E_REASON_UNMOUNTED} a`], 0]);
    });

    it('refuses bad input under its own name', () => {
      expect(() => useRunner()).to.throw(TypeError, 'useRunner: fn must be');
      expect(() => useRunner(work, 5)).to.throw(TypeError, 'useRunner: options must be an object');
      expect(() => useRunner(work, { thread: 1 })).to.throw('useRunner: unknown option "thread"');
      expect(() => useAsync('text', work)).to.throw(TypeError, 'useAsync: source must be');
      expect(() => useAsync(() => 1)).to.throw(TypeError, 'useAsync: fn must be');
    });
  });

  describe('useAsync', () => {
    it('runs now and after each change, however they overlap, until the scope ends', async () => {
      const [query, other] = [box('a'), box(0)];
      const load = (value) => (other.value, work(value));
      const [runner, end] = scope(() => useAsync(() => query.value, load, { keepResult: true }));
      const results = watch(runner, 'result');
      expect([log, read(runner, 'pending')]).to.eql([['start a'], true]);
      for (const [value, ms] of Object.entries({ b: 10, c: 10, d: 100, e: 100, f: 0 })) {
        query.value = value;
        await turn();
        other.value++;
        await clock.tickAsync(ms);
      }
      end();
      query.value = 'g';
      await clock.runAllAsync();
      expect(log.filter((line) => line.startsWith('start')).join('')).to.match(/a.*b.*c.*d.*e.*f$/);
      expect(log.filter((line) => line.startsWith('end'))).to.eql(['end d', 'end e']);
      expect([log.length, results]).to.eql([12, [undefined, 'd', 'e']]);
    });

    it('still restarts after configure, and passes the task with scopeArg', async () => {
      const load = (task, value) => (log.push(CPromise.isCPromise(task)), work(value));
      const runner = inScope(() => useAsync(() => 'a', load, { scopeArg: true }));
      runner.configure({ keepResult: true });
      runner.run('b');
      await clock.runAllAsync();
      expect(log).to.eql([true, 'start a', 'E_REASON_RESTART a', true, 'start b', 'end b']);
    });
  });

  describe('a failure', () => {
    const starts = {
      'a call': [() => useRunner(fail), unhandledRejections],
      'a caught call': [() => useRunner(fail, { catchErrors: true }), strayErrors],
      'a shared, caught call': [
        () => useRunner(fail, { catchErrors: true, combine: true }),
        strayErrors,
        2,
      ],
      useAsync: [() => useAsync(() => 1, fail), strayErrors, 0],
      'useAsync, caught': [() => useAsync(() => 1, fail, { catchErrors: true }), strayErrors, 0],
    };
    for (const [name, [create, reports, calls = 1]] of Object.entries(starts)) {
      const start = () => {
        const runner = inScope(create);
        for (let count = 0; count < calls; count++) runner.run();
        return runner;
      };

      it(`of ${name} is reported once if nothing reads it`, async () => {
        watch(start(), 'pending');
        await clock.runAllAsync();
        expect(await reports()).to.eql([failure]);
      });

      it(`of ${name} is handled by an effect that reads it once the run is over`, async () => {
        const runner = start();
        scope(() =>
          effect(() => void (read(runner, 'pending') || log.push(read(runner, 'error')))),
        );
        await clock.runAllAsync();
        expect([log, await reports()]).to.eql([[failure], []]);
      });
    }

    it('is handled by a caller that catches it, or reads it after the call', async () => {
      const caught = useRunner(fail, { catchErrors: true });
      const reasons = Promise.all([
        reasonOf(useRunner(fail).run()),
        (async () => (await caught.run(), read(caught, 'error')))(),
      ]);
      await clock.runAllAsync();
      expect(await reasons).to.eql([failure, failure]);
    });

    it('is reported each time, though it is the same error', async () => {
      const { run } = useRunner(fail, { catchErrors: true });
      for (let round = 0; round < 2; round++) {
        run();
        await clock.runAllAsync();
      }
      expect(await strayErrors()).to.eql([failure, failure]);
    });

    it('of cleanup is reported when the scope that read `error` has ended', async () => {
      const [, end] = scope(() => {
        const runner = useAsync(
          () => 1,
          function* () {
            this.defer(() => Promise.reject(failure));
            yield CPromise.delay(100);
          },
        );
        effect(() => void read(runner, 'error'));
      });
      end();
      expect(await strayErrors()).to.eql([failure]);
    });
  });
}
