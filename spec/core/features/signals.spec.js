import { EventEmitter, getEventListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import * as root from 'coscope';
import { CPromise, E_REASON_TIMEOUT } from 'coscope';
import sinon from 'sinon';
import { expectCanceled, pendingTask, reasonOf, turn } from '../../support/helpers.js';

const boom = new Error('boom');

describe('listen', () => {
  let controller, signal;
  beforeEach(() => {
    controller = new AbortController();
    signal = controller.signal;
  });
  const listeners = (target = signal) => getEventListeners(target, 'abort').length;

  it("cancels synchronously with the signal's reason", async () => {
    const task = pendingTask();
    expect(task.listen(signal)).to.equal(task);
    controller.abort(boom);
    expect(task.isCanceled).to.equal(true);
    expect(await expectCanceled(task)).to.include({ cause: boom, message: 'boom' });
  });

  it('cancels at once if the signal has aborted', () => {
    controller.abort();
    expect(pendingTask().listen(signal).isCanceled).to.equal(true);
    expect(listeners()).to.equal(0);
  });

  it('skips the executor if the signal option has aborted', async () => {
    const executor = sinon.spy();
    const task = new CPromise(executor, { signal: AbortSignal.abort('early') });
    expect((await expectCanceled(task)).message).to.equal('early');
    expect(executor.called).to.equal(false);
  });

  it('reads a timeout signal as a timeout', async () => {
    await expectCanceled(CPromise.delay(1e6).listen(AbortSignal.timeout(1)), E_REASON_TIMEOUT);
  });

  it("hands on the very error of another task's signal", async () => {
    const first = pendingTask();
    const second = pendingTask().listen(first.signal);
    first.cancel();
    expect(await reasonOf(second)).to.equal(await reasonOf(first));
  });

  it('takes several signals, and leaves the others when one aborts', async () => {
    const other = new AbortController();
    const task = pendingTask().listen(signal).listen(other.signal);
    other.abort('other');
    expect((await expectCanceled(task)).message).to.equal('other');
    expect([listeners(), listeners(other.signal)]).to.eql([0, 0]);
  });

  it('puts one listener on a signal, and none once the last task has settled', async () => {
    const tasks = Array.from({ length: 30 }, () => pendingTask().listen(signal).listen(signal));
    expect(listeners()).to.equal(1);
    const last = tasks.pop();
    await Promise.all(tasks.map((task, index) => (index % 2 ? task.resolve() : task.halt())));
    expect(listeners()).to.equal(1);
    await reasonOf(last.reject(boom));
    expect(listeners()).to.equal(0);
  });

  it('cancels every task that listens, also after the signal has been idle', async () => {
    await pendingTask().listen(signal).resolve();
    const tasks = [pendingTask().listen(signal), pendingTask().listen(signal)];
    controller.abort();
    expect(tasks.map((task) => task.isCanceled)).to.eql([true, true]);
  });

  it('does not subscribe a settled task', () => {
    CPromise.resolve().listen(signal);
    new CPromise((resolve) => resolve(), { signal });
    expect(listeners()).to.equal(0);
  });
});

describe("a task's signal", () => {
  it('is one native signal', () => {
    const task = pendingTask();
    expect(task.signal)
      .to.be.instanceOf(AbortSignal)
      .and.equal(task.signal)
      .and.include({ aborted: false });
  });

  for (const request of ['cancel', 'halt']) {
    it(`aborts synchronously on ${request}, with the error as its reason`, async () => {
      const task = CPromise.run(function* () {
        yield pendingTask();
      });
      const { signal } = task;
      task[request]();
      expect(signal.aborted).to.equal(true);
      expect(signal.reason).to.equal(await expectCanceled(task));
    });

    it(`is fresh for the cleanup after a ${request}`, async () => {
      let result;
      const task = CPromise.run(function* () {
        try {
          yield sleep(1e6, 'slept', { signal: this.signal });
        } finally {
          result = yield sleep(1, 'cleaned', { signal: this.signal });
        }
      });
      task[request]();
      await expectCanceled(task);
      expect(result).to.equal('cleaned');
    });
  }

  it('aborts again, when fresh, on the next cancel', async () => {
    const signals = [];
    const task = CPromise.run(function* () {
      signals.push(this.signal);
      try {
        yield pendingTask();
      } catch {
        signals.push(this.signal);
        yield pendingTask();
      }
    });
    task.cancel('first');
    await turn();
    task.cancel('second');
    expect(signals.map((signal) => signal.reason.message)).to.eql(['first', 'second']);
  });

  it('aborts a signal that was taken between a cancel from inside and the next yield', async () => {
    let signal;
    await expectCanceled(
      CPromise.run(function* () {
        this.cancel();
        signal = this.signal;
        try {
          yield new Promise(() => {});
        } catch (error) {
          expect(signal.aborted).to.equal(true);
          throw error;
        }
      }),
    );
  });

  it('has aborted when first read after the task was canceled', async () => {
    const task = pendingTask();
    task.cancel();
    expect(task.signal.reason).to.equal(await reasonOf(task));
  });

  it('is aborted for a canceled async function that reads it late', async () => {
    let aborted;
    CPromise.run(async function () {
      await null;
      aborted = this.signal.aborted;
    }).cancel();
    await turn();
    expect(aborted).to.equal(true);
  });

  it('aborts when the task rejects with a cancel from below', async () => {
    const work = pendingTask();
    const { signal } = work.then();
    work.cancel();
    await turn();
    expect(signal.aborted).to.equal(true);
  });

  it('does not abort on success or on an ordinary failure', async () => {
    const tasks = [pendingTask(), pendingTask()];
    const signals = tasks.map((task) => task.signal);
    await Promise.allSettled([tasks[0].resolve(), tasks[1].reject(boom)]);
    expect([...signals, CPromise.resolve().signal].map((signal) => signal.aborted)).to.eql([
      false,
      false,
      false,
    ]);
  });

  it('comes with the native controller under both of its names', () => {
    for (const holder of [root, CPromise]) {
      expect(holder.AbortController).to.equal(AbortController);
      expect(holder.AbortControllerEx).to.equal(AbortController);
    }
  });
});

describe('waitFor', () => {
  const targets = {
    EventTarget: {
      make: () => new EventTarget(),
      send: (target, detail) => target.dispatchEvent(new CustomEvent('go', { detail })),
      read: (event) => event.detail,
    },
    EventEmitter: {
      make: () => new EventEmitter(),
      send: (target, value) => target.emit('go', value, 'more'),
      read: (value) => value,
    },
  };
  for (const [name, { make, send, read }] of Object.entries(targets)) {
    describe(`on an ${name}`, () => {
      let target;
      beforeEach(() => {
        target = make();
      });
      const expectUnsubscribed = () =>
        expect([...getEventListeners(target, 'go'), ...getEventListeners(target, 'error')]).to.eql(
          [],
        );

      it('fulfils with the next event and unsubscribes', async () => {
        const task = CPromise.waitFor(target, 'go');
        send(target, 1);
        send(target, 2);
        expect(read(await task)).to.equal(1);
        expectUnsubscribed();
      });

      it('passes over events that the filter declines', async () => {
        const filter = sinon.spy((event) => read(event) > 1);
        const task = CPromise.waitFor(target, 'go', { filter });
        for (const value of [1, 2, 3]) send(target, value);
        expect(read(await task)).to.equal(2);
        expect(filter.callCount).to.equal(2);
      });

      it('rejects with what the filter throws and unsubscribes', async () => {
        const task = CPromise.waitFor(target, 'go', {
          filter() {
            throw boom;
          },
        });
        send(target);
        expect(await reasonOf(task)).to.equal(boom);
        expectUnsubscribed();
      });

      for (const method of ['cancel', 'halt', 'resolve']) {
        it(`unsubscribes on ${method}()`, async () => {
          CPromise.waitFor(target, 'go')[method]();
          await turn();
          expectUnsubscribed();
        });
      }
    });
  }

  it("rejects on an emitter's 'error', unless that is the awaited event", async () => {
    const emitter = new EventEmitter();
    const [other, awaited] = [
      CPromise.waitFor(emitter, Symbol('go')),
      CPromise.waitFor(emitter, 'error'),
    ];
    emitter.emit('error', boom);
    expect(await reasonOf(other)).to.equal(boom);
    expect(await awaited).to.equal(boom);
    expect(emitter.eventNames()).to.eql([]);
  });

  it("ignores an EventTarget's 'error'", () => {
    const target = new EventTarget();
    const task = CPromise.waitFor(target, 'go');
    target.dispatchEvent(new Event('error'));
    expect(task.isPending).to.equal(true);
  });

  it('takes a task as its emitter', async () => {
    const emitter = pendingTask();
    const task = CPromise.waitFor(emitter, 'go');
    emitter.emit('go', 1);
    expect(await task).to.equal(1);
    expect(emitter.hasListeners('go')).to.equal(false);
  });
});
