import { types } from 'node:util';
import { expect } from 'chai';
import { CPromise, E_REASON_DISPOSED, E_REASON_UNMOUNTED } from 'coscope';
import { transformSync } from 'esbuild';
import sinon from 'sinon';
import {
  deferred,
  expectCanceled,
  fakeClock,
  pendingTask,
  reasonOf,
  strayErrors,
  turn,
  unhandledRejections,
} from '../../support/helpers.js';

const boom = new Error('boom');

describe('halt', () => {
  let log;
  beforeEach(() => {
    log = [];
  });

  function* guarded(name, work, cleanup) {
    try {
      yield work;
      log.push(`${name} went on`);
    } catch {
      log.push(`${name} caught`);
    } finally {
      log.push(`${name} cleaning`);
      yield cleanup;
      log.push(`${name} cleaned`);
    }
  }
  const start = (...args) => CPromise.resolve(guarded(...args));
  function* failing() {
    throw boom;
  }

  describe('in bodies', () => {
    it('acts at once, skips catch blocks and runs finally blocks innermost first', async () => {
      const work = pendingTask().onCancel(() => log.push('work stopped'));
      const task = start('outer', guarded('inner', work, turn()), turn());
      const stopped = task.halt('stop');
      log.push('returned');
      await stopped;
      expect(log).to.eql([
        'work stopped',
        'returned',
        'inner cleaning',
        'inner cleaned',
        'outer cleaning',
        'outer cleaned',
      ]);
      expect(task).to.include({ isPending: false, isCanceled: true });
      expect(await expectCanceled(task))
        .to.equal(await reasonOf(work))
        .and.include({ message: 'stop' });
    });

    it('cannot be undone by a return in finally', async () => {
      const task = CPromise.run(function* () {
        try {
          yield pendingTask();
        } finally {
          // eslint-disable-next-line no-unsafe-finally -- the very thing under test
          return 'saved';
        }
      });
      task.halt();
      await expectCanceled(task);
    });

    it('lets cleanup use values and catch errors of its own', async () => {
      const task = CPromise.run(function* () {
        try {
          yield pendingTask();
        } finally {
          log.push(yield [Promise.resolve(1), 2]);
          try {
            yield failing;
          } catch (error) {
            log.push(error);
          }
        }
      });
      await task.halt();
      expect(log).to.eql([[1, 2], boom]);
    });

    it('does not wait for a foreign promise, and cancels it', async () => {
      const foreign = { then() {}, cancel: sinon.spy() };
      const task = start('body', foreign);
      await task.halt();
      expect(foreign.cancel.args).to.eql([[await reasonOf(task)]]);
      expect(log).to.eql(['body cleaning', 'body cleaned']);
    });

    it('wins a tie with a ready value', async () => {
      await start('body', Promise.resolve()).halt();
      expect(log).to.eql(['body cleaning', 'body cleaned']);
    });

    it('lands on the next yield when it comes from inside', async () => {
      await expectCanceled(
        CPromise.run(function* () {
          this.halt();
          yield* guarded('body', pendingTask());
        }),
      );
      expect(log).to.eql(['body cleaning', 'body cleaned']);
    });

    it('overtakes a cancel that has not been delivered', async () => {
      const task = start('outer', guarded('inner', pendingTask()));
      task.cancel(E_REASON_UNMOUNTED);
      await task.halt();
      expect(log).to.eql(['inner cleaning', 'inner cleaned', 'outer cleaning', 'outer cleaned']);
    });

    it('stops a body that swallows every cancel', async () => {
      const task = CPromise.run(function* () {
        for (;;)
          try {
            yield pendingTask();
          } catch {
            log.push('swallowed');
          }
      });
      task.cancel();
      await turn();
      await task.halt();
      expect(log).to.eql(['swallowed']);
    });

    it('is an ordinary rejection to those above the halted task', async () => {
      const work = pendingTask();
      const waiting = [start('body', work), work.catch(() => 'recovered')];
      work.halt();
      expect(await Promise.all(waiting)).to.eql([undefined, 'recovered']);
      expect(log).to.eql(['body caught', 'body cleaning', 'body cleaned']);
    });
  });

  describe('in chains', () => {
    it('runs only finally, done and canceled handlers, and none of them recovers', async () => {
      const note = (name) => () => log.push(name);
      const chain = pendingTask()
        .then(note('then'), note('then'))
        .catch(note('catch'))
        .catch(Error, note('catch'))
        .finally(note('finally'))
        .done(note('done'))
        .canceled(note('canceled'))
        .canceled()
        .then(note('then'));
      await chain.halt();
      await expectCanceled(chain);
      expect(log).to.eql(['finally', 'done', 'canceled']);
    });

    for (const method of ['finally', 'done', 'canceled']) {
      it(`waits for the work of a ${method} handler`, async () => {
        const first = pendingTask()[method](() => turn().then(() => log.push('async')));
        const second = first[method](function* () {
          yield turn();
          log.push('generator');
        });
        await second.halt();
        expect(log).to.eql(['async', 'generator']);
      });
    }

    it('stops what a running handler waits on', async () => {
      const chain = CPromise.resolve()
        .then(() => start('body', pendingTask()))
        .catch(() => log.push('catch'));
      await turn();
      await chain.halt();
      expect(log).to.eql(['body cleaning', 'body cleaned']);
    });

    it('skips a handler whose value has come but which has not yet run', async () => {
      await CPromise.resolve()
        .then(() => log.push('then'))
        .halt();
      await turn();
      expect(log).to.eql([]);
    });
  });

  describe('its result', () => {
    it('is a native promise that fulfils with nothing, for a settled task too', async () => {
      const failed = CPromise.reject(boom);
      failed.catch(() => {});
      for (const task of [pendingTask(), CPromise.resolve(1), failed]) {
        const stopped = task.halt();
        expect(types.isPromise(stopped)).to.equal(true);
        expect(await stopped).to.equal(undefined);
      }
    });

    it('rejects with a failure of cleanup, as the task does, and no outer catch sees it', async () => {
      const task = start('outer', guarded('inner', pendingTask(), failing));
      expect(await reasonOf(task.halt())).to.equal(boom);
      expect(await unhandledRejections()).to.eql([]);
      expect(await reasonOf(task)).to.equal(boom);
      expect(log).to.eql(['inner cleaning', 'outer cleaning', 'outer cleaned']);
    });

    it('rejects with the failure of a finally handler, which no later catch sees', async () => {
      const chain = pendingTask()
        .finally(failing)
        .catch(() => log.push('catch'));
      expect(await reasonOf(chain.halt())).to.equal(boom);
      expect(log).to.eql([]);
    });

    it('fulfils when the task had failed before, which reports its own failure', async () => {
      const task = pendingTask().defer(turn).reject(boom);
      await task.halt();
      expect(await unhandledRejections()).to.eql([boom]);
    });

    it('reports an ignored failure of cleanup once, however many halts there were', async () => {
      const task = start('body', pendingTask(), failing);
      task.halt();
      task.halt();
      expect(await unhandledRejections()).to.eql([boom]);
    });

    it("does not report a failure of cleanup that the task's consumer handled", async () => {
      const task = start('body', pendingTask(), failing);
      const handled = reasonOf(task);
      task.halt();
      expect(await handled).to.equal(boom);
      expect(await unhandledRejections()).to.eql([]);
    });

    it('keeps the first of two failures of cleanup and reports the second as stray', async () => {
      const task = start('outer', guarded('inner', pendingTask(), failing), function* () {
        throw 'second';
      });
      expect(await reasonOf(task.halt())).to.equal(boom);
      expect(await strayErrors()).to.eql(['second']);
    });
  });

  it('makes a task deaf to further cancels, halts and its timeout', async () => {
    const clock = fakeClock();
    const cleanup = pendingTask();
    const task = start('body', pendingTask(), cleanup).timeout(10);
    task.onCancel((error) => log.push(error.message));
    task.halt('first');
    await turn();
    expect(task.cancel(E_REASON_UNMOUNTED)).to.equal(false);
    task.halt('second').then(() => log.push('stopped'));
    await clock.tickAsync(20);
    cleanup.resolve();
    await turn();
    expect(log).to.eql(['first', 'body cleaning', 'body cleaned', 'stopped']);
    expect((await expectCanceled(task)).message).to.equal('first');
  });

  it('is what await using does at the end of its block', async () => {
    const source = `export default async (task, log) => { { await using _ = task; log.push('block'); } log.push('after'); }`;
    const { code } = transformSync(source, { target: 'node20' });
    const { default: use } = await import(`data:text/javascript,${encodeURIComponent(code)}`);
    const task = start('body', pendingTask(), turn());
    await use(task, log);
    expect(log).to.eql(['block', 'body cleaning', 'body cleaned', 'after']);
    await expectCanceled(task, E_REASON_DISPOSED);
  });

  describe('the limits of JavaScript', () => {
    for (const request of ['cancel', 'halt']) {
      it(`a ${request} cuts short a finally block that is waiting, but not deferred cleanup`, async () => {
        const cleanup = deferred();
        const task = CPromise.run(function* () {
          this.defer(function* () {
            yield cleanup.promise;
            log.push('deferred cleaned');
          });
          yield* guarded('body', 1, pendingTask());
        });
        await turn();
        task[request]();
        await turn();
        cleanup.resolve();
        await expectCanceled(task);
        expect(log).to.eql(['body went on', 'body cleaning', 'deferred cleaned']);
      });
    }

    it('the caller of a raw generator that yields in finally goes on, though the task rejects', async () => {
      const task = CPromise.run(function* () {
        yield* guarded('helper', pendingTask());
        log.push('caller went on');
        return 'value';
      });
      await task.halt();
      await expectCanceled(task);
      expect(log).to.eql(['helper cleaning', 'helper cleaned', 'caller went on']);
    });
  });
});
