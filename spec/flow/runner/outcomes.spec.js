import { expect } from 'chai';
import { CPromise, E_REASON_CANCELED, E_REASON_TIMEOUT, createRunner } from 'coscope';
import {
  expectCanceled,
  fakeClock,
  reasonOf,
  strayErrors,
  turn,
  unhandledRejections,
} from '../../support/helpers.js';
import { IDLE, logging, outcomes } from './support.js';

const failure = new Error('broken');

/** Gives `value` after `ms`, or fails with it if it is an error. */
function* settle(value, ms = 10) {
  yield CPromise.delay(ms);
  if (value instanceof Error) throw value;
  return value;
}

function* failsInCleanup() {
  this.defer(() => Promise.reject(failure));
  yield CPromise.delay(100);
}

describe('createRunner: outcomes', () => {
  let clock, log;
  beforeEach(() => ([clock, log] = [fakeClock(), []]));

  for (const policy of [{}, { threads: 1 }, { cancelPrevious: true }, { debounce: 5 }]) {
    for (const [method, outcome, field] of [
      ['resolve', 'by hand', 'result'],
      ['reject', failure, 'error'],
    ]) {
      it(`halts a run whose call gets ${method}, under ${JSON.stringify(policy)}`, async () => {
        const run = createRunner(function* () {
          this.defer(() => CPromise.delay(20).then(() => log.push('cleaned up')));
          yield CPromise.delay(100);
          log.push('ran on');
        }, policy);
        const call = run();
        const onOutcome = (how) => (value) => log.push([how, value]);
        call.then(onOutcome('resolve'), onOutcome('reject'));
        await clock.tickAsync(10);
        call[method](outcome);
        await clock.runAllAsync();
        expect(log).to.eql(['cleaned up', [method, outcome]]);
        expect(run.getState()).to.include({ pending: false, [field]: outcome });
      });
    }
  }

  for (const options of [
    {},
    { catchErrors: true },
    { combine: true },
    { debounce: 5, combine: true },
  ]) {
    for (const control of ['resume', 'cancel', 'halt', 'reset']) {
      it(`ends the pause of a call with ${control}, under ${JSON.stringify(options)}`, async () => {
        const run = createRunner(settle, options);
        const call = run('a');
        call.pause();
        await clock.runAllAsync();
        expect(call.isPending).to.equal(true);
        run[control]();
        await clock.runAllAsync();
        expect(call.isPending).to.equal(false);
        const stopped = options.catchErrors ? undefined : E_REASON_CANCELED;
        expect(await outcomes([call])).to.eql([control === 'resume' ? 'a' : stopped]);
      });
    }
  }

  it('ends the pause of a call that joined a run after configure turned combine on', async () => {
    const run = createRunner(settle);
    const first = run('a');
    run.configure({ combine: true });
    const joined = run('a');
    joined.pause();
    run.cancel();
    await clock.runAllAsync();
    expect(joined.isPending).to.equal(false);
    expect(await outcomes([first, joined])).to.eql([E_REASON_CANCELED, E_REASON_CANCELED]);
  });

  it('takes a call that gets resolve out of the queue', async () => {
    const run = createRunner(logging(log), { threads: 1 });
    const calls = [...'abc'].map((name) => run(name));
    calls[1].resolve('by hand');
    await clock.runAllAsync();
    expect(await outcomes(calls)).to.eql(['a', 'by hand', 'c']);
    expect(log).to.eql(['start a', 'end a', 'start c', 'end c']);
  });

  describe('catchErrors', () => {
    for (const catchErrors of [true, 'canceled']) {
      for (const [policy, expected] of [
        [{ cancelPrevious: true }, [undefined, 'b']],
        [{ debounce: 5 }, [undefined, 'b']],
        [{ threads: 1, queueSize: 0 }, ['a', undefined]],
      ]) {
        it(`${catchErrors} fulfils a call that ${Object.keys(policy)} turns away`, async () => {
          const run = createRunner(settle, { ...policy, catchErrors });
          const calls = Promise.all([run('a'), run('b')]);
          await clock.runAllAsync();
          expect(await calls).to.eql(expected);
        });
      }

      for (const [how, stop] of Object.entries({
        'its own cancel': (_run, call) => call.cancel(),
        "the runner's cancel": (run) => run.cancel(),
        "the runner's halt": (run) => run.halt(),
      })) {
        it(`${catchErrors} fulfils after ${how}, which the state shows`, async () => {
          const run = createRunner(settle, { catchErrors });
          const call = run('a');
          stop(run, call);
          expect([await call, clock.countTimers()]).to.eql([undefined, 0]);
          expect(run.getState()).to.include({ done: true, canceled: true });
        });
      }

      it(`${catchErrors} leaves halt the one report of a failure of cleanup`, async () => {
        const run = createRunner(failsInCleanup, { catchErrors });
        run();
        run.subscribe(({ done }) => done && run.reset());
        expect(await reasonOf(run.halt())).to.equal(failure);
        await turn();
      });

      it(`${catchErrors} hides no cancel from a body that waits on the call`, async () => {
        const run = createRunner(settle, { catchErrors });
        const body = CPromise.run(function* () {
          log.push(yield run('a'));
        });
        body.cancel();
        await expectCanceled(body);
        expect(log).to.eql([]);
      });

      it(`${catchErrors} still refuses a run that waits on its own combined call`, async () => {
        const run = createRunner(
          function* () {
            yield CPromise.delay(1);
            yield run();
          },
          { catchErrors, combine: true },
        );
        const call = outcomes([run()]);
        await clock.runAllAsync();
        const told = [...(await call), ...(await strayErrors())];
        expect(told.join()).to.match(/deadlock/i);
      });
    }

    it("'canceled' rejects with a failure or a timeout", async () => {
      const run = createRunner(settle, { catchErrors: 'canceled' });
      const calls = outcomes([run(failure), run('a').timeout(5)]);
      run(failure);
      await clock.runAllAsync();
      expect(await calls).to.eql(['broken', E_REASON_TIMEOUT]);
      expect(await unhandledRejections()).to.eql([failure]);
    });

    it('true leaves a failure to the state', async () => {
      const run = createRunner(settle, { catchErrors: true });
      const call = run(failure);
      await clock.runAllAsync();
      expect([await call, run.getState().error]).to.eql([undefined, failure]);
    });

    for (const policy of [{}, { threads: 1 }, { combine: true }]) {
      it(`true reports a failure that the state loses under ${JSON.stringify(policy)}`, async () => {
        const run = createRunner(settle, { ...policy, catchErrors: true });
        run(failure, 20);
        if (policy.combine) run(failure, 20);
        run('b');
        await clock.runAllAsync();
        expect([run.getState().result, await strayErrors()]).to.eql(['b', [failure]]);
      });
    }

    it('true reports a key that throws, and a failure that a halt only waits for', async () => {
      const key = (value) => value.id;
      expect(await createRunner(settle, { key, catchErrors: true })(null)).to.equal(undefined);
      const run = createRunner(
        function* (fails) {
          this.defer(() => CPromise.delay(10));
          if (fails) throw failure;
        },
        { catchErrors: true },
      );
      run(true);
      run(false);
      await turn();
      run.halt().catch((error) => log.push(error));
      await clock.runAllAsync();
      const [ofKey, ...others] = await strayErrors();
      expect([ofKey.name, [...others, ...log]]).to.eql(['TypeError', [failure]]);
    });

    it('passes progress and a pause through, and flush gives the same calls', async () => {
      const halves = () => CPromise.all([settle(1, 10), settle(2, 1e6)]);
      const run = createRunner(halves, { catchErrors: true, debounce: 5 });
      const call = run().progress(() => {});
      expect(run.flush()).to.have.members([call]);
      await clock.tickAsync(50);
      call.pause();
      expect([call.progress(), run.getState().paused]).to.eql([0.5, true]);
    });

    it('is checked, and is not for configure', () => {
      expect(() => createRunner(settle, { catchErrors: 'all' })).to.throw('catchErrors must be');
      expect(() => createRunner(settle).configure({ catchErrors: true })).to.throw('unknown');
    });
  });

  it('keepResult keeps the result through restarts, a failure and a cancel', async () => {
    const run = createRunner(settle, { keepResult: true, cancelPrevious: true, catchErrors: true });
    run.subscribe(({ result }) => result === log.at(-1) || log.push(result));
    for (const values of [['a'], ['b', 'c'], [failure]]) {
      for (const value of values) run(value);
      await clock.runAllAsync();
    }
    expect(run.getState()).to.include({ result: 'c', error: failure, done: true });
    run('d');
    expect(run.getState()).to.include({ result: 'c', error: undefined, done: false });
    run.cancel();
    await turn();
    expect(run.getState()).to.include({ result: 'c', canceled: true });
    run(undefined);
    await clock.runAllAsync();
    expect(log).to.eql(['a', 'c', undefined]);
  });

  describe('reset', () => {
    const idle = { ...IDLE, debouncing: false };

    it('cancels running, queued and held calls, and clears the state in one change', async () => {
      const run = createRunner(logging(log, 100, 50), {
        keepResult: true,
        threads: 1,
        debounce: 5,
      });
      run('a');
      await clock.runAllAsync();
      const calls = [...'bc'].map((name) => (run(name), run.flush()[0]));
      calls.push(run('d'));
      run.pause();
      const states = [];
      run.subscribe((state) => states.push({ ...state }));
      run.reset();
      await clock.runAllAsync();
      expect(states).to.eql([idle]);
      expect(await outcomes(calls)).to.eql(Array(3).fill(E_REASON_CANCELED));
    });

    it('lets the next call, and halt, wait for the cleanup', async () => {
      const run = createRunner(logging(log, 100, 50), { threads: 1 });
      run('a');
      run.reset();
      run('b');
      await clock.runAllAsync();
      expect(log).to.eql(['start a', 'E_REASON_CANCELED a', 'clean a', 'start b', 'end b']);
      expect(run.getState()).to.include({ done: true, result: 'b' });

      const deferring = createRunner(function* () {
        this.defer(() => CPromise.delay(50));
        yield CPromise.delay(100);
      });
      deferring();
      deferring.reset();
      const [began, halted] = [clock.now, deferring.halt().then(() => clock.now)];
      await clock.runAllAsync();
      expect((await halted) - began).to.equal(50);
    });

    it('shows nothing of a call that refuses the cancel, and loses no failure', async () => {
      const detached = createRunner(settle, { threads: 1 });
      const calls = outcomes([...'ab'].map((name) => detached(name).atomic('detached')));
      const failing = createRunner(failsInCleanup, { catchErrors: true });
      failing();
      for (const run of [detached, failing]) run.reset();
      await clock.runAllAsync();
      expect([detached.getState(), failing.getState()]).to.eql([idle, idle]);
      expect([await calls, await strayErrors()]).to.eql([['a', 'b'], [failure]]);
    });

    it('shows a call that a cancel listener makes', async () => {
      const run = createRunner(settle);
      run('a').onCancel(() => run('b'));
      run.reset();
      await clock.runAllAsync();
      expect(run.getState().result).to.equal('b');
    });
  });
});
