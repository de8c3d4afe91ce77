import { expect } from 'chai';
import { CPromise, E_REASON_TIMEOUT } from 'coscope';
import { CancelablePromise, cancelable } from 'coscope/cancelable';
import sinon from 'sinon';
import {
  expectCanceled,
  fakeClock,
  isCollected,
  pendingTask,
  reasonOf,
  turn,
  unhandledRejections,
} from '../../support/helpers.js';

const failure = new Error('failure');

describe('a task that waits on a CancelablePromise', () => {
  const ways = {
    yielded: (promise) =>
      CPromise.run(function* () {
        return yield promise;
      }),
    'given to resolve': (promise) => CPromise.resolve(promise),
    'in a group': (promise) => CPromise.race([promise]),
    'returned by a handler': (promise) => CPromise.resolve().then(() => promise),
    'returned by a body': (promise) =>
      CPromise.run(function* () {
        return promise;
      }),
    'resolved with': (promise) => new CPromise((resolve) => resolve(promise)),
  };

  for (const [way, waitOn] of Object.entries(ways)) {
    describe(way, () => {
      it('takes its outcome', async () => {
        expect(await waitOn(CancelablePromise.resolve(1))).to.equal(1);
        expect(await reasonOf(waitOn(CancelablePromise.reject(failure)))).to.equal(failure);
      });

      for (const verb of ['cancel', 'halt']) {
        it(`passes a ${verb} on, and drops a late rejection`, async () => {
          const handler = sinon.spy();
          const promise = new CancelablePromise((_resolve, reject, onCancel) => {
            onCancel(() => reject(failure));
          });
          promise.then(handler, handler);
          const task = waitOn(promise);
          await turn();
          task[verb]('enough');
          expect(promise.isCanceled()).to.be.true;
          expect((await expectCanceled(task)).message).to.equal('enough');
          await turn();
          expect(handler.called).to.be.false;
        });
      }

      it('is canceled with it, before or after it began to wait', async () => {
        const promise = new CancelablePromise(() => {});
        const early = waitOn(promise.then());
        await turn();
        promise.cancel();
        const late = waitOn(promise);
        await turn();
        expect([early.isPending, late.isPending]).to.eql([false, false]);
        await expectCanceled(early);
        await expectCanceled(late);
      });
    });
  }

  it('is not kept alive by the chain once it has settled', async () => {
    const promise = CancelablePromise.resolve();
    expect(await isCollected(new WeakRef(CPromise.resolve(promise)))).to.be.true;
    expect(promise.isCanceled()).to.be.false;
  });
});

describe('a CancelablePromise that waits on a task', () => {
  const ways = {
    wrapped: cancelable,
    'given to resolve': CancelablePromise.resolve,
    'resolved with': (task) => new CancelablePromise((resolve) => resolve(task)),
    'returned by a handler': (task) => CancelablePromise.resolve().then(() => task),
    'in all': (task) => CancelablePromise.all([task]).then(([value]) => value),
    'in race': (task) => CancelablePromise.race([task]),
  };

  for (const [way, waitOn] of Object.entries(ways)) {
    describe(way, () => {
      it('takes its outcome', async () => {
        expect(await waitOn(CPromise.resolve(1))).to.equal(1);
        expect(await reasonOf(waitOn(CPromise.reject(failure)))).to.equal(failure);
      });

      for (const side of ['promise', 'task']) {
        it(`is silent when the ${side} is canceled, and both are`, async () => {
          const [task, handler, cleanup] = [pendingTask(), sinon.spy(), sinon.spy()];
          const promise = waitOn(task);
          promise.then(handler, handler).finally(cleanup, true);
          await turn();
          ({ promise, task })[side].cancel();
          await turn();
          expect([promise.isCanceled(), task.isCanceled]).to.eql([true, true]);
          expect([handler.callCount, cleanup.callCount]).to.eql([0, 1]);
        });
      }
    });
  }

  it('leaves the task running for its other consumers', async () => {
    const task = pendingTask();
    const [first, second] = [cancelable(task), cancelable(task)];
    first.cancel();
    task.resolve(1);
    expect(await second).to.equal(1);
  });

  it('cancels a task that arrives after the cancel', async () => {
    const task = pendingTask();
    const chain = CancelablePromise.resolve().then(() => (chain.cancel(), task));
    await turn();
    expect(task.isCanceled).to.be.true;
  });

  it("treats the task's timeout as a failure, whoever else waits", async () => {
    const clock = fakeClock();
    const promise = cancelable(pendingTask().timeout(10));
    const waiter = CPromise.resolve(promise);
    const caught = promise
      .then()
      .then()
      .then()
      .then()
      .catch((error) => error.code);
    await clock.tickAsync(10);
    expect(await caught).to.equal(E_REASON_TIMEOUT);
    await expectCanceled(waiter, E_REASON_TIMEOUT);
    expect(promise.isCanceled()).to.be.false;
  });

  it('cancels the other members of all, but allSettled and any go on', async () => {
    const start = (method) => {
      const members = [pendingTask(), pendingTask()];
      const group = CancelablePromise[method](members);
      members[0].cancel();
      return [group, members[1]];
    };
    const [[, sibling], [settled, second], [any, third]] = ['all', 'allSettled', 'any'].map(start);
    await turn();
    expect(sibling.isCanceled).to.be.true;
    second.resolve(2);
    third.resolve(3);
    expect((await settled).map(({ status }) => status)).to.eql(['rejected', 'fulfilled']);
    expect(await any).to.equal(3);
  });

  it("does not hide a failure of the task's cleanup", async () => {
    const task = pendingTask().defer(() => Promise.reject(failure));
    cancelable(task).catch(expect.fail).cancel();
    expect(await unhandledRejections()).to.eql([failure]);
  });

  it('ignores a task that its executor resolves with too late', async () => {
    const task = pendingTask();
    const promise = new CancelablePromise((resolve) => (resolve(1), resolve(task)));
    task.reject(failure);
    expect(await promise).to.equal(1);
    expect(await unhandledRejections()).to.eql([failure]);
  });

  it('carries a reason from a task above to a task below', async () => {
    const below = pendingTask();
    CPromise.resolve(cancelable(below)).cancel(E_REASON_TIMEOUT);
    expect(below.isCanceled).to.be.true;
    await expectCanceled(below, E_REASON_TIMEOUT);
  });
});
