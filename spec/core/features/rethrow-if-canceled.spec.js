import { expect } from 'chai';
import { CPromise, CanceledError } from 'coscope';
import { fakeClock, pendingTask, reasonOf, turn, waitingOn } from '../../support/helpers.js';

describe('rethrowIfCanceled', () => {
  let clock;
  beforeEach(() => (clock = fakeClock()));

  const catchers = {
    'a body': (work, goOn) =>
      CPromise.run(function* () {
        try {
          yield work;
        } catch (error) {
          this.rethrowIfCanceled(error);
          return goOn();
        }
      }),
    'a chained task': (work, goOn) =>
      work.catch((error, task) => (task.rethrowIfCanceled(error), goOn())),
  };

  for (const [name, catching] of Object.entries(catchers)) {
    for (const [cause, stop] of Object.entries({
      cancel: (task) => task.cancel(),
      timeout: (task) => task.timeout(1),
      deadline: (task) => task.deadline(1),
      signal: (task) => task.listen(AbortSignal.abort()),
    })) {
      it(`in ${name}, throws for its own ${cause} and that of a task above`, async () => {
        for (const putAbove of [(task) => task, waitingOn]) {
          let hasGoneOn = false;
          const top = putAbove(catching(pendingTask(), () => (hasGoneOn = true)));
          stop(top);
          await Promise.all([reasonOf(top), clock.tickAsync(1)]);
          expect(hasGoneOn).to.equal(false);
        }
      });

      it(`in ${name}, lets the ${cause} of a callee pass`, async () => {
        const callee = pendingTask();
        const task = catching(callee, () => 'went on');
        stop(callee);
        await clock.tickAsync(1);
        expect(await task).to.equal('went on');
      });
    }
  }

  describe('keeps a cancel that the error of a callee has overtaken:', () => {
    const failure = new Error('failed');
    /** At 20 ms each is still running or cleaning up, and none will reject with its caller's cancel. */
    const callees = {
      'a failure that waits for cleanup': function* () {
        this.defer(() => CPromise.delay(100));
        yield CPromise.reject(failure);
      },
      'a deadline that waits for cleanup': function* () {
        this.defer(() => CPromise.delay(100)).deadline(10);
        yield pendingTask();
      },
      'a timeout that waits for cleanup': function* () {
        this.defer(() => CPromise.delay(100)).timeout(10);
        yield pendingTask();
      },
      'cleanup that fails': function* () {
        this.defer(() => CPromise.reject(failure));
        yield pendingTask();
      },
      'atomic work that fails': function* () {
        this.atomic();
        yield CPromise.delay(100);
        throw failure;
      },
    };

    for (const [name, callee] of Object.entries(callees)) {
      it(name, async () => {
        for (const catching of Object.values(catchers)) {
          const next = pendingTask();
          const task = catching(CPromise.run(callee), () => next);
          const reason = new CanceledError('stop');
          await clock.tickAsync(20);
          task.cancel(reason);
          await clock.tickAsync(100);
          expect(task.isPending).to.equal(false);
          expect(await reasonOf(task)).to.equal(reason);
          next.cancel();
        }
      });
    }

    it('the catch block handles the failure, and the loop goes no further', async () => {
      const log = [];
      const crawl = CPromise.run(function* () {
        this.onCancel(() => log.push('heard'));
        for (const page of [1, 2, 3]) {
          try {
            yield callees['a deadline that waits for cleanup'];
          } catch (error) {
            this.rethrowIfCanceled(error);
            log.push(`${page}: ${error.name}, aborted: ${this.signal.aborted}`);
          }
        }
      });
      await clock.tickAsync(20);
      crawl.cancel('stop');
      await clock.tickAsync(1000);
      expect((await reasonOf(crawl)).message).to.equal('stop');
      expect(log).to.deep.equal(['heard', '1: TimeoutError, aborted: true']);
    });

    it('but not for a body that has recovered without it', async () => {
      const task = CPromise.run(function* () {
        try {
          yield callees['cleanup that fails'];
        } catch {
          this.rethrowIfCanceled(new Error('another'));
        }
        return yield 'recovered';
      });
      task.cancel();
      expect(await task).to.equal('recovered');
    });
  });

  it('knows each of several stops, and no other error', async () => {
    const errors = [];
    const task = CPromise.run(function* () {
      while (errors.length < 2) {
        try {
          yield pendingTask();
        } catch (error) {
          errors.push(error);
        }
      }
    });
    for (const reason of ['first', 'second']) {
      task.cancel(reason);
      await turn();
    }
    for (const error of errors) expect(() => task.rethrowIfCanceled(error)).to.throw(error);
    for (const other of [new CanceledError(), new Error(), undefined])
      task.rethrowIfCanceled(other);
  });

  it("knows a halt and a deadline's own error, but not a cancel that a shield holds back", async () => {
    const [halted, late, atomic] = [
      pendingTask(),
      pendingTask().deadline(1),
      pendingTask().atomic(),
    ];
    const error = new CanceledError();
    halted.halt(error);
    atomic.cancel(error);
    const [timeout] = await Promise.all([reasonOf(late), clock.tickAsync(1)]);
    expect(() => halted.rethrowIfCanceled(error)).to.throw(error);
    expect(() => late.rethrowIfCanceled(timeout)).to.throw(timeout);
    atomic.rethrowIfCanceled(error);
  });

  it('says so if it is taken off its task', () => {
    const { rethrowIfCanceled } = pendingTask();
    expect(() => rethrowIfCanceled(null)).to.throw(TypeError, 'rethrowIfCanceled: this');
  });
});
