import { expect } from 'chai';
import { CPromise, CanceledError, E_REASON_TIMEOUT, TimeoutError } from 'coscope';
import {
  fakeClock,
  pendingTask,
  reasonOf,
  strayErrors,
  unhandledRejections,
  waitingOn,
} from '../../support/helpers.js';

describe('deadline', () => {
  let clock;
  let log;
  beforeEach(() => {
    clock = fakeClock();
    log = [];
  });
  afterEach(() => expect(clock.countTimers()).to.equal(0));

  /** When the task settles, and with what. */
  async function endOf(task) {
    const end = task.done((outcome) => [clock.now, outcome]);
    await clock.runAllAsync();
    return end;
  }

  async function expectTimeoutAt(ms, task) {
    const [time, error] = await endOf(task);
    expect(error).to.be.instanceOf(TimeoutError);
    expect(time).to.equal(ms);
    return error;
  }

  const stubborn = CPromise.promisify(function* () {
    try {
      for (;;) {
        try {
          yield pendingTask();
        } catch (error) {
          log.push(error.code);
        }
      }
    } finally {
      log.push('finally');
    }
  });

  for (const [kind, start] of Object.entries({
    'an open task': pendingTask,
    'a delay': () => CPromise.delay(1000),
    'a body': () => waitingOn(new Promise(() => {})),
    'a link that recovers': () => pendingTask().catch(() => 'recovered'),
    'a group': () => CPromise.allSettled([pendingTask(), pendingTask()]),
    'a retry': () => CPromise.retry(() => pendingTask(), { delay: 0 }),
    'an atomic task': () => waitingOn(pendingTask()).atomic(),
    'a detached task': () => waitingOn(pendingTask()).atomic('detached'),
  })) {
    it(`fails ${kind}`, async () => {
      const task = start().deadline(10);
      const error = await expectTimeoutAt(10, task);
      expect([error.name, CanceledError.isCanceledError(error), task.isCanceled]).to.eql([
        'TimeoutError',
        false,
        false,
      ]);
    });
  }

  it('leaves a task that ends in time alone', async () => {
    expect(await endOf(CPromise.delay(5, 'done').deadline(10))).to.eql([5, 'done']);
    expect(CPromise.resolve().deadline(1).isRejected).to.equal(false);
  });

  it('cancels first, so that a catch may roll back, and rejects although the body returns', async () => {
    const task = CPromise.run(function* () {
      try {
        yield pendingTask();
      } catch (error) {
        yield CPromise.delay(5);
        log.push(error.code);
      }
      return 'swallowed';
    });
    await expectTimeoutAt(15, task.deadline(10));
    expect(log).to.eql([E_REASON_TIMEOUT]);
  });

  it('halts what still runs after the grace period, 5 s by default', async () => {
    await expectTimeoutAt(5010, waitingOn(stubborn()).deadline(10));
    await expectTimeoutAt(5040, stubborn().deadline(10, { grace: 20 }));
    expect(log).to.eql([E_REASON_TIMEOUT, 'finally', E_REASON_TIMEOUT, 'finally']);
  });

  it('can be tightened, and never loosened or erased', async () => {
    const task = pendingTask().deadline(100).timeout(0).deadline(Infinity).deadline(undefined);
    await clock.tickAsync(60);
    expect(task.deadline(50).inspect().timeLeft).to.equal(40);
    await expectTimeoutAt(70, task.deadline(10));
  });

  it('has passed at once if it is 0', () => expectTimeoutAt(0, pendingTask().deadline(0)));

  it('does not cut its grace period short for a later deadline', async () => {
    const task = stubborn().deadline(10, { grace: 20 });
    await clock.tickAsync(10);
    await expectTimeoutAt(30, task.deadline(1));
  });

  it('stands still in a pause', async () => {
    const task = pendingTask().deadline(10);
    await clock.tickAsync(4);
    task.pause();
    await clock.tickAsync(100);
    task.resume();
    await expectTimeoutAt(110, task);
  });

  it('loses no failure of cleanup', async () => {
    const failure = new Error('cleanup');
    await expectTimeoutAt(
      10,
      pendingTask()
        .defer(() => Promise.reject(failure))
        .deadline(10),
    );
    expect(await strayErrors()).to.eql([failure]);
  });

  it('reports a failure of cleanup that comes to a halted link once', async () => {
    const failure = new Error('cleanup');
    const upstream = pendingTask().defer(() =>
      CPromise.delay(5).then(() => Promise.reject(failure)),
    );
    await expectTimeoutAt(15, upstream.then().deadline(10, { grace: 1 }));
    expect(await strayErrors()).to.eql([failure]);
  });

  it('keeps a failure that came before it', async () => {
    const task = CPromise.run(function* () {
      this.deadline(10).defer(() => CPromise.delay(20));
      throw 'first';
    });
    expect(await endOf(task)).to.eql([20, 'first']);
  });

  const slowToStop = CPromise.promisify(function* () {
    this.defer(() => CPromise.delay(20));
    yield pendingTask();
  });

  for (const request of ['cancel', 'halt']) {
    it(`leaves a task alone that a ${request} has stopped, and that is cleaning up`, async () => {
      const tasks = [slowToStop(), waitingOn(slowToStop())];
      for (const task of tasks) task.deadline(10)[request]('left');
      await clock.runAllAsync();
      for (const task of tasks) expect((await reasonOf(task)).message).to.equal('left');
    });
  }

  it('fails a task that recovers from such a cancel, or is never done with it', async () => {
    const recovering = CPromise.run(function* () {
      try {
        yield slowToStop();
      } catch {
        return 'recovered';
      }
    });
    recovering.deadline(10).cancel();
    await expectTimeoutAt(20, recovering);
    const stuck = waitingOn(stubborn()).deadline(10, { grace: 5 });
    stuck.cancel();
    await expectTimeoutAt(35, stuck);
  });

  it('keeps the earliest halt that any call has asked for', async () => {
    await expectTimeoutAt(
      20,
      stubborn().deadline(19, { grace: Infinity }).deadline(20, { grace: 0 }),
    );
    await expectTimeoutAt(40, stubborn().deadline(20, { grace: 0 }).deadline(1, { grace: 100 }));
  });

  it('has aborted a signal that is first read afterwards', async () => {
    const task = pendingTask().deadline(10);
    await expectTimeoutAt(10, task);
    expect(task.signal.reason.code).to.equal(E_REASON_TIMEOUT);
  });

  it('fails an owner', () =>
    expectTimeoutAt(
      10,
      CPromise.run(function* () {
        this.spawn(pendingTask().deadline(10));
        yield pendingTask();
      }),
    ));

  it('is reported if nobody handles it', async () => {
    const task = pendingTask().deadline(10);
    await clock.runAllAsync();
    expect(await unhandledRejections()).to.eql([await reasonOf(task)]);
  });

  it('is retried', async () => {
    const task = CPromise.retry((attempt) => attempt || pendingTask().deadline(10), { delay: 1 });
    expect(await endOf(task)).to.eql([11, 1]);
  });

  it('refuses bad input', () => {
    expect(() => pendingTask().deadline(-1)).to.throw(RangeError, 'deadline');
    expect(() => pendingTask().deadline('1')).to.throw(TypeError, 'deadline');
    expect(() => pendingTask().deadline(1, { grace: NaN })).to.throw(RangeError, 'grace');
    expect(() => pendingTask().deadline(1, { grase: 1 })).to.throw(TypeError, 'grase');
  });
});
