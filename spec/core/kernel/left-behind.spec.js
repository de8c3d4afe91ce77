// A failure aborts the signal if, and only if, a foreign promise was left behind.
import { expect } from 'chai';
import * as ours from 'coscope';
import { each } from 'coscope/streams';
import * as twin from '../../../dist/esm/index.js';
import { deferred, fakeClock, pendingTask, reasonOf, turn } from '../../support/helpers.js';

const { CPromise, CanceledError } = ours;
const failure = new Error('failed');
const foreign = () => deferred().promise;
const failing = () => Promise.reject(failure);

function* fails(work) {
  yield work();
  throw failure;
}

/** Runs `body` as a task that has handed out its signal, and gives that once the task has settled. */
async function signalAfter(body) {
  let signal;
  const task = CPromise.run(function* () {
    signal = this.signal;
    yield* body.call(this);
  });
  return [await task.catch((error) => error), signal, task];
}

const inBody = (work) =>
  function* () {
    yield* fails(() => work(this));
  };

describe('a failure', () => {
  const stalled = { [Symbol.asyncIterator]: () => ({ next: foreign }) };

  for (const [name, work] of Object.entries({
    'a yielded array': () => [foreign(), failing()],
    'a pool': () => CPromise.all([foreign, failing], { concurrency: 2, mapper: (fn) => fn() }),
    'a member that was halted': () => [CPromise.run(fails, { args: [foreign] }), failing()],
    'a race that was won': () => CPromise.race([foreign(), 1]),
    'a chain': () => CPromise.all([foreign(), failing()]).finally(),
    'a task that had settled already': () => {
      const work = CPromise.race([foreign(), 1]);
      return CPromise.resolve(turn()).then(() => work);
    },
    'a timeout below': () => CPromise.resolve(foreign()).timeout(1).canceled(),
    'a child that failed': (task) => {
      task.spawn(fails, () => [foreign(), failing()]);
      return pendingTask();
    },
    'a child that was halted': (task) => void task.spawn(foreign),
    'each with an idleTimeout': () => each(stalled, () => {}, { idleTimeout: 1 }).catch(() => {}),
    'a task of another copy': () => twin.CPromise.all([foreign(), failing()]),
    'a settled task of another copy': () => {
      const work = twin.CPromise.race([foreign(), 1]);
      return CPromise.resolve(turn()).then(() => work);
    },
  })) {
    it(`aborts the signal after ${name} has left a foreign promise behind`, async () => {
      const [outcome, { reason }, task] = await signalAfter(inBody(work));
      expect([outcome, task.isCanceled]).to.eql([failure, false]);
      expect(reason).to.be.instanceOf(CanceledError).and.have.property('cause', failure);
    });
  }

  for (const [name, work] of Object.entries({
    'a promise that ended': failing,
    'a group of tasks': () => [pendingTask(), failing()],
    'a child': (task) => void task.spawn(pendingTask()),
    'a task of another copy': () => [twin.CPromise.delay(1000), failing()],
  })) {
    it(`aborts nothing after ${name}, which has left nothing behind`, async () => {
      const [outcome, signal] = await signalAfter(inBody(work));
      expect([outcome, signal.aborted]).to.eql([failure, false]);
    });
  }

  it('aborts nothing if the body recovers from it', async () => {
    const [, signal] = await signalAfter(function* () {
      yield CPromise.all([foreign(), failing()]).catch(() => {});
    });
    expect(signal.aborted).to.equal(false);
  });

  it('aborts before deferred cleanup, which gets a fresh signal, and tells no cancel listener', async () => {
    const log = [];
    let fresh;
    await signalAfter(function* () {
      this.signal.onabort = () => log.push('abort');
      this.onCancel(() => log.push('cancel'));
      this.defer(() => log.push('last'));
      this.defer(() => log.push('first') && void (fresh = this.signal));
      yield [foreign(), failing()];
    });
    expect([log, fresh.aborted]).to.eql([['abort', 'first', 'last'], false]);
  });

  it('aborts when it comes from cleanup', async () => {
    const [, { reason }] = await signalAfter(function* () {
      this.defer(failing);
      yield CPromise.race([foreign(), 1]);
    });
    expect(reason.cause).to.equal(failure);
  });

  it('aborts the fresh signal of a body that has gone on after a cancel', async () => {
    let fresh;
    await signalAfter(function* () {
      try {
        yield this.cancel();
      } catch {
        fresh = this.signal;
        yield [foreign(), failing()];
      }
    });
    expect(fresh.reason.cause).to.equal(failure);
  });

  it("leaves alone the signal of the cleanup that follows a deadline or a child's failure", async () => {
    const clock = fakeClock();
    const signals = [];
    const outcomes = [(task) => task.deadline(1), (task) => task.spawn(failing)].map((doom) =>
      reasonOf(
        CPromise.run(function* () {
          try {
            doom(this);
            yield foreign();
          } finally {
            signals.push(this.signal);
          }
        }),
      ),
    );
    await clock.tickAsync(1);
    await Promise.all(outcomes);
    expect(signals.map((signal) => signal.aborted)).to.eql([false, false]);
  });
});
