import { expect } from 'chai';
import { CPromise, CanceledError, E_REASON_TIMEOUT, backoff } from 'coscope';
import sinon from 'sinon';
import { expectCanceled, fakeClock, pendingTask, reasonOf } from '../../support/helpers.js';

describe('retry', () => {
  let clock, starts;
  beforeEach(() => {
    clock = fakeClock();
    starts = [];
  });
  /** Notes when each attempt starts. */
  const retry = (fn, options) =>
    CPromise.retry((attempt) => (starts.push(Date.now()), fn(attempt)), options);
  const fail = (attempt) => {
    throw `failure ${attempt}`;
  };
  async function outcome(task) {
    const result = task.done((value) => [Date.now(), value?.code ?? value]);
    await clock.runAllAsync();
    return result;
  }

  it('starts at once and stops at the first success', async () => {
    const task = retry((attempt) => (attempt ? 'ok' : fail(attempt)));
    expect(starts).to.eql([0]);
    expect(await outcome(task)).to.eql([1000, 'ok']);
    expect(starts).to.eql([0, 1000]);
  });

  it('makes three attempts, waiting a second longer each time, and does not wait after the last', async () => {
    expect(await outcome(retry(fail))).to.eql([3000, 'failure 2']);
    expect(starts).to.eql([0, 1000, 3000]);
  });

  it('takes the number of attempts in all, alone or as an option', async () => {
    expect(await outcome(retry(fail, 1))).to.eql([0, 'failure 0']);
    expect(await outcome(retry(fail, { retries: 5, delay: 10 }))).to.eql([40, 'failure 4']);
  });

  it('has no limit with 0 retries', async () => {
    expect(
      await outcome(
        retry((attempt) => (attempt < 50 ? fail() : attempt), { retries: 0, delay: 1 }),
      ),
    ).to.eql([50, 50]);
  });

  it('lets a timeout through when it retries without limit or delay', async () => {
    clock.restore();
    const giveUp = Date.now() + 2000;
    const task = CPromise.retry(() => Date.now() > giveUp || fail(), { retries: 0, delay: 0 });
    await expectCanceled(task.timeout(5), E_REASON_TIMEOUT);
  });

  it('lets the last error out untouched', async () => {
    const error = Object.freeze(new Error('boom'));
    expect(await reasonOf(CPromise.retry(() => Promise.reject(error), 1))).to.equal(error);
  });

  it('calls fn with the attempt and args, each time as a new task', async () => {
    const calls = [];
    await outcome(
      CPromise.retry(
        function* (...args) {
          calls.push([this, args]);
          yield Promise.reject('failed');
        },
        { retries: 2, args: ['a'] },
      ),
    );
    expect(calls.map(([, args]) => args)).to.eql([
      [0, ['a']],
      [1, ['a']],
    ]);
    expect(calls[0][0]).to.be.instanceOf(CPromise).and.not.equal(calls[1][0]);
    expect(await CPromise.retry(async (attempt, args) => args)).to.eql([]);
  });

  it("passes the attempt's task first with scopeArg", async () => {
    expect(
      await CPromise.retry(
        function* (task, ...rest) {
          return [task === this, ...rest];
        },
        { scopeArg: true, args: [1] },
      ),
    ).to.eql([true, 0, [1]]);
  });

  it('asks a delay function, with the coming attempt, the limit and the error', async () => {
    const delay = sinon.spy((attempt) => attempt * 7);
    await outcome(retry(fail, { delay }));
    expect(delay.args).to.eql([
      [1, 3, 'failure 0'],
      [2, 3, 'failure 1'],
    ]);
    expect(starts).to.eql([0, 7, 21]);
  });

  for (const [kind, wrap] of Object.entries({
    plain: (answer) => answer,
    async: async (answer) => answer,
  })) {
    it(`stops when a ${kind} retryIf declines`, async () => {
      const retryIf = sinon.spy((error, attempt) => wrap(attempt < 1));
      expect(await outcome(retry(fail, { retries: 9, delay: 10, retryIf }))).to.eql([
        10,
        'failure 1',
      ]);
      expect(retryIf.args).to.eql([
        ['failure 0', 0],
        ['failure 1', 1],
      ]);
    });
  }

  it('rejects with what retryIf or delay throws', async () => {
    for (const name of ['retryIf', 'delay'])
      expect(await reasonOf(retry(fail, { [name]: () => fail(name) }))).to.equal(`failure ${name}`);
  });

  it('retries an attempt that exceeds attemptTimeout, once it has cleaned up', async () => {
    const slow = () =>
      CPromise.run(function* () {
        try {
          yield pendingTask();
        } finally {
          yield CPromise.delay(5);
        }
      });
    expect(await outcome(retry(slow, { attemptTimeout: 100, delay: 10 }))).to.eql([
      335,
      E_REASON_TIMEOUT,
    ]);
    expect(starts).to.eql([0, 115, 230]);
  });

  it('retries a timeout that the attempt set itself', async () => {
    expect(
      await outcome(retry(() => pendingTask().timeout(50), { delay: 0, retries: 2 })),
    ).to.have.property(1, E_REASON_TIMEOUT);
    expect(starts).to.have.length(2);
  });

  it('ends at once on any other cancellation of an attempt', async () => {
    const error = new CanceledError();
    expect(await reasonOf(retry(() => Promise.reject(error), { retryIf: () => true }))).to.equal(
      error,
    );
    expect(starts).to.eql([0]);
  });

  const requests = {
    cancel: (task) => task.cancel(),
    halt: (task) => task.halt(),
    timeout: (task) => task.timeout(1),
    "consumer's timeout": (task) => task.then().timeout(1),
  };
  const phases = {
    'an attempt': () => pendingTask(),
    'an attempt that swallows it': () => pendingTask().catch(() => 'swallowed'),
    'a delay': fail,
  };
  for (const [request, send] of Object.entries(requests)) {
    for (const [phase, attempt] of Object.entries(phases)) {
      it(`ends at once on a ${request} during ${phase}`, async () => {
        const task = retry(attempt, { attemptTimeout: 500 });
        await clock.tickAsync(10);
        send(task);
        await clock.tickAsync(1);
        expect([task.isPending, clock.countTimers()]).to.eql([false, 0]);
        await expectCanceled(task);
        expect(starts).to.eql([0]);
      });
    }
  }

  it('does not retry when a canceled attempt fails in its cleanup', async () => {
    const task = retry(() => pendingTask().finally(() => fail('in cleanup')));
    task.cancel();
    expect(await outcome(task)).to.eql([0, 'failure in cleanup']);
    expect(starts).to.eql([0]);
  });
});

describe('backoff', () => {
  const delays = (options) => [1, 2, 3, 4, 5].map((attempt) => backoff(options)(attempt));

  it('grows from base by factor up to max', () => {
    expect(delays({ base: 10, factor: 3, max: 200, jitter: 0 })).to.eql([10, 30, 90, 200, 200]);
    expect(delays({ jitter: false })).to.eql([100, 200, 400, 800, 1600]);
  });

  it('takes up to the jitter part off at random, at the cap too', () => {
    const random = sinon.stub(Math, 'random');
    const spread = (options, attempt) =>
      [0, 0.5, 1].map((value) => (random.returns(value), backoff(options)(attempt)));
    expect(spread(undefined, 1)).to.have.members([50, 75, 100]);
    expect(spread(undefined, 5000)).to.have.members([15000, 22500, 30000]);
    expect(spread({ max: 1000, jitter: 0.2 }, 50)).to.have.members([800, 900, 1000]);
    expect(spread({ jitter: true }, 1)).to.have.members([0, 50, 100]);
  });

  it('stays a number when the power overflows', () => {
    expect(backoff({ base: 0 })(5000)).to.equal(0);
  });

  it('serves as the delay of a retry', async () => {
    const clock = fakeClock();
    const task = CPromise.retry((attempt) => (attempt < 2 ? Promise.reject() : Date.now()), {
      delay: backoff({ jitter: 0 }),
    });
    await clock.runAllAsync();
    expect(await task).to.equal(300);
  });
});
