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
