import { getEventListeners } from 'node:events';
import { expect } from 'chai';
import { CPromise, CanceledError, E_REASON_TIMEOUT } from 'coscope';
import sinon from 'sinon';
import { expectCanceled, fakeClock, pendingTask, reasonOf } from '../../support/helpers.js';

describe('the signal option', () => {
  const starters = {
    run: (work, signal) => CPromise.run(work, { signal }),
    retry: (work, signal) => CPromise.retry(work, { signal }),
  };
  for (const group of ['race', 'any']) {
    starters[group] = (work, signal) =>
      CPromise[group](
        [
          function* () {
            yield work();
          },
        ],
        { signal },
      );
  }
  for (const group of ['all', 'allSettled']) {
    Object.assign(starters, {
      [`${group} with a mapper`]: (mapper, signal) => CPromise[group]([1], { mapper, signal }),
      [`${group} of a function`]: (work, signal) => CPromise[group](() => [work()], { signal }),
      [`${group} of generators`]: (work, signal) =>
        CPromise[group](
          [
            function* () {
              yield work();
            },
          ],
          { signal },
        ),
    });
  }

  for (const [name, start] of Object.entries(starters)) {
    it(`of ${name} starts nothing once aborted`, async () => {
      const work = sinon.spy();
      const error = await expectCanceled(start(work, AbortSignal.abort('left')));
      expect([error.message, work.callCount]).to.eql(['left', 0]);
    });

    it(`of ${name} cancels the work later`, async () => {
      const controller = new AbortController();
      const work = pendingTask();
      const task = start(() => work, controller.signal);
      controller.abort();
      expect(await expectCanceled(task)).to.equal(await reasonOf(work));
    });

    it(`of ${name} leaves no listener, and must be a signal`, async () => {
      const { signal } = new AbortController();
      await start(() => 1, signal);
      expect(getEventListeners(signal, 'abort')).to.eql([]);
      expect((await reasonOf(CPromise.try(start, () => 1, {}))).message).to.include('AbortSignal');
    });
  }

  it('of a group stops the members that had started, and calls no lazy one', async () => {
    const members = [pendingTask(), Promise.reject(new Error('dropped')), { then: sinon.spy() }];
    await expectCanceled(CPromise.all(members, { signal: AbortSignal.abort() }));
    expect([members[0].isCanceled, members[2].then.callCount]).to.eql([true, 0]);
  });

  it('of a group stops the members that an iterator of a collection gives', async () => {
    const member = pendingTask();
    await expectCanceled(CPromise.all(new Set([member]).values(), { signal: AbortSignal.abort() }));
    expect(member.isCanceled).to.equal(true);
  });

  it('may be undefined, as may the argument of listen', async () => {
    expect(
      await CPromise.run(() => CPromise.delay(1, 'ran'), { signal: undefined }).listen(undefined),
    ).to.equal('ran');
  });
});

describe('retry, with a signal inside its attempts', () => {
  async function countAttempts(attempt) {
    const clock = fakeClock();
    const spy = sinon.spy(attempt);
    const ended = reasonOf(CPromise.retry(spy, { retries: 5, delay: 1 }));
    await clock.runAllAsync();
    await ended;
    return spy.callCount;
  }
  const timedOut = () => new DOMException('', 'TimeoutError');

  for (const [kind, reason] of Object.entries({
    'a timeout': timedOut,
    "another task's timeout": () => CanceledError.from(E_REASON_TIMEOUT),
  })) {
    it(`makes one attempt if it has aborted with ${kind}`, async () => {
      const signal = AbortSignal.abort(reason());
      expect(await countAttempts(() => pendingTask().listen(signal))).to.equal(1);
    });
  }

  it('stops when foreign code fails with the same abort again', async () => {
    const signal = AbortSignal.abort();
    expect(await countAttempts(async () => signal.throwIfAborted())).to.equal(2);
  });

  const listenLate = (signal) => CPromise.delay(1).then(() => pendingTask().listen(signal));

  it('stops at the second attempt that meets the same aborted signal later on', async () => {
    const signal = AbortSignal.abort(timedOut());
    expect(await countAttempts(() => listenLate(signal))).to.equal(2);
  });

  it("goes on if an attempt's own signal aborts before it listens, or one error keeps coming", async () => {
    expect(await countAttempts(() => listenLate(AbortSignal.abort(timedOut())))).to.equal(5);
    sinon.restore();
    const busy = new DOMException('busy', 'NetworkError');
    expect(await countAttempts(() => Promise.reject(busy))).to.equal(5);
  });

  it('goes on while each attempt has a signal of its own', async () => {
    const attempt = () => {
      const controller = new AbortController();
      setTimeout(() => controller.abort(timedOut()), 1);
      return pendingTask().listen(controller.signal);
    };
    expect(await countAttempts(attempt)).to.equal(5);
  });
});
