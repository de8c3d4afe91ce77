import { expect } from 'chai';
import {
  ATOMIC_TYPE_AWAIT,
  ATOMIC_TYPE_DETACHED,
  ATOMIC_TYPE_DISABLED,
  CPromise,
  E_REASON_TIMEOUT,
  E_REASON_UNMOUNTED,
} from 'coscope';
import { expectCanceled, fakeClock, pendingTask, reasonOf, turn } from '../../support/helpers.js';

describe('atomic', () => {
  let clock, log;
  beforeEach(() => {
    clock = fakeClock();
    log = [];
  });
  const note = (text) => void log.push(`${Date.now()} ${text}`);
  const write = () =>
    CPromise.run(function* () {
      yield CPromise.delay(10);
      yield CPromise.delay(10);
      note('written');
      return 'value';
    });
  const consume = (work) =>
    CPromise.run(function* () {
      try {
        yield work;
        note('went on');
      } finally {
        note('left');
      }
    });

  const outcomes = [
    ['makes a request wait for the work', [undefined, 'await', true, 2], ['20 written', '20 left']],
    ['lets the consumer leave and the work go on', ['detached', 1], ['0 left', '20 written']],
    ['lets a request in again', ['disabled', false, 0], ['0 left']],
  ];
  for (const [title, types, expected] of outcomes) {
    for (const type of types) {
      it(`atomic(${type ?? ''}) ${title}`, async () => {
        for (const stop of [
          (task) => task.cancel(),
          (task) => task.cancel('forced', true),
          (task) => task.halt(),
        ]) {
          clock.setSystemTime(0);
          const task = consume(write().atomic().atomic(type));
          stop(task);
          await clock.runAllAsync();
          await expectCanceled(task);
          expect(log.splice(0)).to.eql(expected);
        }
      });
    }
  }

  it('has constants for its three types', () => {
    expect([ATOMIC_TYPE_DISABLED, ATOMIC_TYPE_DETACHED, ATOMIC_TYPE_AWAIT]).to.eql([0, 1, 2]);
    expect([
      CPromise.ATOMIC_TYPE_DISABLED,
      CPromise.ATOMIC_TYPE_DETACHED,
      CPromise.ATOMIC_TYPE_AWAIT,
    ]).to.eql([0, 1, 2]);
  });

  for (const request of ['cancel', 'halt']) {
    it(`holds back a ${request} of the task itself, its listeners and its signal until the work has ended`, async () => {
      const task = write()
        .atomic()
        .onCancel(() => note('onCancel'));
      task.signal.addEventListener('abort', () => note('abort'));
      task[request]('stop');
      await clock.runAllAsync();
      expect(log[0]).to.equal('20 written');
      expect(log.slice(1)).to.have.members(['20 onCancel', '20 abort']);
      expect((await expectCanceled(task)).message).to.equal('stop');
    });
  }

  it('accepts the cancel, and keeps the one of highest priority', async () => {
    const { promise, resolve } = CPromise.withResolvers();
    expect(promise.atomic().cancel()).to.equal(true);
    promise.cancel(E_REASON_UNMOUNTED);
    promise.cancel();
    expect(promise.isPending).to.equal(true);
    resolve();
    await expectCanceled(promise, E_REASON_UNMOUNTED);
  });

  it("rejects with the work's own failure in place of the cancel", async () => {
    const { promise, reject } = CPromise.withResolvers();
    const task = consume(promise.atomic());
    task.cancel();
    reject('failed');
    expect(await reasonOf(task)).to.equal('failed');
  });

  it('shields the whole chain above it, and not the links after it', async () => {
    const chain = CPromise.delay(10)
      .then(() => note('inside'))
      .atomic()
      .then(() => note('outside'));
    chain.cancel();
    await clock.runAllAsync();
    await expectCanceled(chain);
    expect(log).to.eql(['10 inside']);
  });

  it('gives its value to the other consumers when one of them leaves', async () => {
    const work = write().atomic();
    const staying = work.then();
    consume(work).cancel();
    await clock.runAllAsync();
    expect(await staying).to.equal('value');
    expect(log).to.eql(['0 left', '20 written']);
  });

  for (const type of ['await', 'detached']) {
    it(`lets the task's own timeout through a shield of type ${type}`, async () => {
      const task = write().atomic(type).timeout(5);
      await clock.tickAsync(5);
      await expectCanceled(task, E_REASON_TIMEOUT);
      expect(clock.countTimers()).to.equal(0);
    });
  }

  it("holds a consumer's timeout back", async () => {
    const task = consume(write().atomic()).timeout(5);
    await clock.runAllAsync();
    await expectCanceled(task, E_REASON_TIMEOUT);
    expect(log).to.eql(['20 written', '20 left']);
  });

  it('still times out while it holds a halt back', async () => {
    const task = pendingTask().atomic().timeout(5);
    task.halt().then(() => note('stopped'));
    await clock.runAllAsync();
    expect(log).to.eql(['5 stopped']);
  });

  it('lets a request that it held back in when the body lowers the shield', async () => {
    const task = CPromise.run(function* () {
      this.atomic();
      yield CPromise.delay(10);
      note('critical part done');
      this.atomic(false);
      yield CPromise.delay(10);
      note('went on');
    });
    task.cancel();
    await clock.runAllAsync();
    await expectCanceled(task);
    expect(log).to.eql(['10 critical part done']);
  });

  it('leaves detached work unmarked, with its own outcome', async () => {
    const work = write().atomic('detached');
    consume(work).cancel();
    await clock.runAllAsync();
    expect(await work).to.equal('value');
    expect(work.isCanceled).to.equal(false);
  });

  it('makes detached work refuse a direct request too, until its shield is lowered', async () => {
    const work = pendingTask().atomic('detached');
    expect([work.cancel(), work.cancel('forced', true)]).to.eql([false, false]);
    work.halt().then(() => note('stopped'));
    await turn();
    note('lowered');
    expect(work.atomic(false).cancel()).to.equal(true);
    await turn();
    expect(log).to.eql(['0 lowered', '0 stopped']);
  });
});
