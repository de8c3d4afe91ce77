import { expect } from 'chai';
import { CPromise, CanceledError, E_REASON_CANCELED, E_REASON_UNMOUNTED } from 'coscope';
import {
  expectCanceled,
  fakeClock,
  pendingTask,
  reasonOf,
  turn,
  waitingOn,
} from '../../support/helpers.js';

const boom = new Error('boom');

describe('cancel', () => {
  let log;
  beforeEach(() => {
    log = [];
  });

  describe('on its way down', () => {
    const routes = {
      'a chain': (work) =>
        work
          .then()
          .then(() => {})
          .finally(() => {}),
      'a body': waitingOn,
      'nested bodies': (work) =>
        waitingOn(function* () {
          yield function* () {
            yield work;
          };
        }),
      'what a body returned': (work) =>
        CPromise.run(function* () {
          return work;
        }),
      'what an executor resolved with': (work) => new CPromise((resolve) => resolve(work)),
      'what a task was resolved with from outside': (work) => pendingTask().resolve(work),
      'what a handler returned': (work) =>
        CPromise.resolve()
          .then(() => work)
          .then(),
      'a generator handler': (work) =>
        CPromise.resolve().then(function* () {
          yield work;
        }),
      'a group': (work) => CPromise.all([1, CPromise.race([work])]),
      'a retry': (work) => CPromise.retry(() => work),
    };
    for (const [name, route] of Object.entries(routes)) {
      it(`reaches the deepest work synchronously through ${name}, with one error`, async () => {
        const work = pendingTask().onCancel((error) => log.push(error));
        const task = route(work);
        await turn();
        expect(task.cancel()).to.equal(true);
        expect(log).to.have.length(1);
        expect(work).to.include({ isPending: false, isRejected: true, isCanceled: true });
        expect(await expectCanceled(task, E_REASON_CANCELED)).to.equal(log[0]);
        expect(await reasonOf(work)).to.equal(log[0]);
        expect(task.isCanceled).to.equal(true);
      });
    }

    it('does nothing to a settled task', async () => {
      const tasks = [CPromise.resolve(1), CPromise.reject(boom)];
      for (const task of tasks) {
        task.onCancel(() => log.push('cancel'));
        expect([task.cancel(), task.cancel('x', true), task.isCanceled]).to.eql([
          false,
          false,
          false,
        ]);
      }
      expect((await Promise.allSettled(tasks)).map((entry) => entry.value ?? entry.reason)).to.eql([
        1,
        boom,
      ]);
      expect(log).to.eql([]);
    });

    it('is refused the second time by an executor task, which ignores its late resolve', async () => {
      const { promise, resolve } = CPromise.withResolvers();
      expect([promise.cancel('first'), promise.cancel('second')]).to.eql([true, false]);
      resolve(1);
      expect((await expectCanceled(promise)).message).to.equal('first');
    });

    it('wins over an onCancel listener that resolves the task', async () => {
      const task = new CPromise((resolve, reject, { onCancel }) => onCancel(() => resolve('late')));
      task.cancel();
      await expectCanceled(task);
    });

    it('wins over the error that aborted work reports from its listener', async () => {
      const task = new CPromise((resolve, reject, { signal }) =>
        signal.addEventListener('abort', () => reject(boom)),
      );
      task.cancel();
      await expectCanceled(task);
    });

    it('reaches the work of a task from another copy of the library', async () => {
      const other = await import('../../../dist/esm/index.js');
      const work = new other.CPromise();
      const task = waitingOn(work);
      await turn();
      task.cancel();
      expect(await expectCanceled(task)).to.equal(await reasonOf(work));
    });

    it('can be an event handler that is given more than the event', async () => {
      const work = pendingTask();
      const [leaving] = [work.then(), work.then()];
      leaving.cancel(new Event('change'), 'a second argument');
      await expectCanceled(leaving);
      expect(work.isPending).to.equal(true);
    });

    it('leaves work alone that is neither waited on nor spawned', async () => {
      let independent;
      const task = CPromise.run(function* () {
        independent = pendingTask();
        yield pendingTask();
      });
      task.cancel();
      await expectCanceled(task);
      expect(independent).to.include({ isPending: true, isCanceled: false });
    });

    it('ends tasks that wait on each other', async () => {
      const first = CPromise.run(function* () {
        yield;
        yield second;
      });
      const second = waitingOn(first);
      const ended = Promise.allSettled([first, second]);
      await turn();
      first.cancel(undefined, true);
      await Promise.race([ended, turn()]);
      expect([first.isPending, second.isPending]).to.eql([false, false]);
    });
  });

  describe('in bodies', () => {
    const recovering = (work) =>
      CPromise.run(function* () {
        try {
          yield work;
        } catch (error) {
          log.push(error.message);
        }
        return yield Promise.resolve('recovered');
      });

    it('is thrown innermost first, each after the one below has cleaned up', async () => {
      const clock = fakeClock();
      function* level(name, work) {
        try {
          yield work;
          log.push(`${name} went on`);
        } catch (error) {
          log.push(`${Date.now()} ${name} catch`);
          yield CPromise.delay(10);
          throw error;
        } finally {
          yield CPromise.delay(5);
          log.push(`${Date.now()} ${name} finally`);
        }
      }
      const task = CPromise.resolve(level('outer', level('inner', pendingTask())));
      task.canceled(() => log.push(`${Date.now()} rejected`));
      task.cancel();
      log.push('returned');
      await clock.runAllAsync();
      expect(log).to.eql([
        'returned',
        '0 inner catch',
        '15 inner finally',
        '15 outer catch',
        '30 outer finally',
        '30 rejected',
      ]);
    });

    it('may be caught, and the task then settles as the body does', async () => {
      const task = recovering(pendingTask());
      task.cancel('stop');
      expect(await task).to.equal('recovered');
      expect(task).to.include({ isCanceled: true, isRejected: false });
      expect(log).to.eql(['stop']);
    });

    it('cannot be hidden from the bodies above', async () => {
      const inner = recovering(pendingTask());
      const outer = waitingOn(waitingOn(inner));
      outer.cancel('stop');
      expect((await expectCanceled(outer)).message).to.equal('stop');
      expect(await inner).to.equal('recovered');
    });

    it('cannot be hidden from a body by a handler below it', async () => {
      const task = waitingOn(pendingTask().catch(() => 'recovered'));
      task.cancel();
      await expectCanceled(task);
    });

    it('stays below a body when it was aimed at the inner task, which recovered', async () => {
      const inner = recovering(pendingTask());
      const outer = waitingOn(inner);
      inner.cancel();
      expect(await outer).to.equal('recovered');
      expect(outer.isCanceled).to.equal(false);
    });

    it('gives way to a failure of the cleanup below', async () => {
      const task = waitingOn(function* () {
        try {
          yield pendingTask();
        } finally {
          yield Promise.reject(boom);
        }
      });
      task.cancel();
      expect(await reasonOf(task)).to.equal(boom);
    });

    it('is delivered again when it comes after the body resumed', async () => {
      const task = CPromise.run(function* () {
        for (let round = 0; round < 2; round++) {
          try {
            yield pendingTask();
          } catch (error) {
            log.push(error.message);
          }
        }
      });
      task.cancel(new CanceledError('first', undefined, 5));
      await turn();
      expect(task.cancel('second')).to.equal(true);
      await task;
      expect(log).to.eql(['first', 'second']);
    });

    const merges = {
      'the later when its priority is higher': [[0, 2, 1], '1'],
      'the earlier when its priority is higher': [[2, 1], '0'],
      'the first of equal priority': [[1, 1], '0'],
    };
    for (const [name, [priorities, winner]] of Object.entries(merges)) {
      it(`merges requests that come before the body resumes, keeping ${name}`, async () => {
        for (const work of [pendingTask(), new Promise(() => {})]) {
          const task = recovering(work);
          priorities.forEach((priority, index) =>
            task.cancel(new CanceledError(String(index), undefined, priority)),
          );
          expect(await task).to.equal('recovered');
        }
        expect(log).to.eql([winner, winner]);
      });
    }

    it('lets an unmount outrank an ordinary cancel in every body on the way', async () => {
      const task = waitingOn(recovering(pendingTask()));
      task.cancel();
      task.cancel(E_REASON_UNMOUNTED);
      await expectCanceled(task, E_REASON_UNMOUNTED);
      expect(log).to.eql(['component unmounted']);
    });
  });

  describe('in chains', () => {
    it('skips success handlers until a rejection handler recovers', async () => {
      const chain = pendingTask()
        .then(() => log.push('skipped'))
        .finally(() => log.push('finally'))
        .catch((error) => error.message)
        .then((value) => `after ${value}`);
      chain.cancel('stop');
      expect(await chain).to.equal('after stop');
      expect(log).to.eql(['finally']);
    });

    it('marks every link that it passed, even though one recovered', async () => {
      const source = pendingTask();
      const caught = source.catch(() => {});
      const last = caught.then();
      const later = last.then();
      last.cancel();
      await later;
      expect([source, caught, last, later].map((task) => task.isCanceled)).to.eql([
        true,
        true,
        true,
        false,
      ]);
    });

    it('marks a link whose handler recovers from a cancel that began upstream', async () => {
      const source = pendingTask();
      const caught = source.catch(() => {});
      source.cancel();
      await caught;
      expect(caught.isCanceled).to.equal(true);
    });

    it('stops the work that a handler recovered with on the next cancel', async () => {
      const fallback = pendingTask();
      const chain = pendingTask()
        .catch(() => fallback)
        .then();
      chain.cancel('first');
      await turn();
      expect(fallback.isPending).to.equal(true);
      chain.cancel('second');
      expect((await expectCanceled(chain)).message).to.equal('second');
    });

    it('does not go back to links that have finished', async () => {
      const first = CPromise.resolve().catch(() => log.push('too early'));
      const chain = first
        .then(
          () => pendingTask(),
          () => log.push('same link'),
        )
        .catch(() => log.push('next link'));
      await turn();
      chain.cancel();
      await chain;
      expect(log).to.eql(['next link']);
      expect(first.isCanceled).to.equal(false);
    });
  });
});
