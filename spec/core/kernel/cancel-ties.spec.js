import { expect } from 'chai';
import { CPromise, E_REASON_CANCELED } from 'coscope';
import sinon from 'sinon';
import {
  deferred,
  expectCanceled,
  pendingTask,
  reasonOf,
  strayErrors,
  turn,
  waitingOn,
} from '../../support/helpers.js';

const boom = new Error('boom');

describe('cancel', () => {
  let log;
  beforeEach(() => {
    log = [];
  });

  describe('in a tie', () => {
    for (const [name, settled] of Object.entries({
      task: () => CPromise.resolve(1),
      'native promise': () => Promise.resolve(1),
      'plain value': () => 1,
    })) {
      it(`beats a ready ${name} that the body has not yet received`, async () => {
        const task = CPromise.run(function* () {
          yield settled();
          log.push('went on');
        });
        expect(task.cancel()).to.equal(true);
        await expectCanceled(task);
        expect(log).to.eql([]);
      });
    }

    it('beats a value whose handler has not yet run', async () => {
      const source = pendingTask();
      const link = source.then(
        () => 'value',
        (error) => error.code,
      );
      source.resolve();
      expect(link.cancel()).to.equal(true);
      expect(await link).to.equal(E_REASON_CANCELED);
      expect(source.isCanceled).to.equal(false);
    });

    it('beats a failure that the body has not yet received, which is reported as stray', async () => {
      const work = pendingTask();
      const task = waitingOn(work);
      work.reject(boom);
      task.cancel();
      await expectCanceled(task);
      expect(await strayErrors()).to.eql([boom]);
    });

    it('lands on the next yield when it comes from inside the body', async () => {
      const work = pendingTask();
      const task = CPromise.run(function* () {
        log.push(this.cancel(), 'still running');
        try {
          yield work;
        } finally {
          log.push('finally');
        }
      });
      expect(await expectCanceled(task)).to.equal(await reasonOf(work));
      expect(log).to.eql([true, 'still running', 'finally']);
    });

    it('lands on what the body returns', async () => {
      await expectCanceled(
        CPromise.run(function* () {
          yield;
          this.cancel();
          return 1;
        }),
      );
    });

    it('lands on what a running handler returns', async () => {
      const work = pendingTask();
      for (const result of [1, work]) {
        const chain = CPromise.resolve()
          .then(() => (chain.cancel(), result))
          .then(() => log.push('went on'));
        await expectCanceled(chain);
      }
      expect(work.isCanceled).to.equal(true);
      expect(log).to.eql([]);
    });

    it('reaches a running inner body that cancels the outer task', async () => {
      const outer = waitingOn(function* () {
        yield;
        outer.cancel();
        try {
          yield pendingTask();
        } catch {
          log.push('inner');
        }
      });
      await expectCanceled(outer);
      expect(log).to.eql(['inner']);
    });

    it('keeps the failure of a body that cancels itself and then throws', async () => {
      expect(
        await reasonOf(
          CPromise.run(function* () {
            this.cancel();
            throw boom;
          }),
        ),
      ).to.equal(boom);
    });

    it('rejects an executor task that cancels itself', async () => {
      await expectCanceled(new CPromise((resolve, reject, task) => [task.cancel(), resolve(1)]));
    });
  });

  describe('of a wait on a foreign promise', () => {
    const waiters = {
      'a body': waitingOn,
      'a wrapper': (promise) => CPromise.resolve(promise),
      'an executor': (promise) => new CPromise((resolve) => resolve(promise)),
      'a handler': (promise) => CPromise.resolve().then(() => promise),
      'a group': (promise) => CPromise.all([promise]),
    };
    for (const [name, wait] of Object.entries(waiters)) {
      it(`in ${name} calls its cancel method, aborts the signal and drops its outcome`, async () => {
        const { promise, reject } = deferred();
        promise.cancel = sinon.spy();
        const task = wait(promise);
        const { signal } = task;
        await turn();
        task.cancel();
        task.cancel();
        expect([promise.cancel.callCount, signal.aborted]).to.eql([1, true]);
        const error = await expectCanceled(task);
        expect(promise.cancel.firstCall.args).to.have.ordered.members([error]);
        expect(promise.cancel.firstCall.thisValue).to.equal(promise);
        reject(boom);
      });
    }

    it("keeps its late value out of the body's next wait", async () => {
      const [late, next] = [deferred(), deferred()];
      const task = CPromise.run(function* () {
        try {
          yield late.promise;
        } catch {
          return yield next.promise;
        }
      });
      task.cancel();
      await turn();
      late.resolve('stale');
      await turn();
      next.resolve('fresh');
      expect(await task).to.equal('fresh');
    });

    it('does not call the cancel method of a promise that the body is past', async () => {
      const promise = Object.assign(Promise.resolve(), { cancel: sinon.spy() });
      const task = CPromise.run(function* () {
        yield promise;
        yield pendingTask();
      });
      await turn();
      task.cancel();
      expect(promise.cancel.called).to.equal(false);
    });
  });
});
