import { AsyncLocalStorage } from 'node:async_hooks';
import { expect } from 'chai';
import { CPromise, E_REASON_TIMEOUT, TimeoutError } from 'coscope';
import { BREAK, createChannel, each, produce } from 'coscope/streams';
import {
  expectCanceled,
  fakeClock,
  pendingTask,
  reasonOf,
  strayErrors,
  turn,
} from '../../support/helpers.js';

describe('each', () => {
  const failure = new Error('broken');
  let clock, log;
  beforeEach(() => {
    clock = fakeClock();
    log = [];
  });

  /** Counts up for ever, an item every `ms`. */
  function counter(ms = 0) {
    let count = 0;
    return {
      [Symbol.asyncIterator]: () => ({
        next() {
          log.push('pull');
          const step = { value: count++ };
          return ms
            ? new Promise((resolve) => setTimeout(resolve, ms, step))
            : Promise.resolve(step);
        },
        return: async () => (log.push('close'), { done: true }),
      }),
    };
  }
  const pulls = () => log.filter((line) => line === 'pull').length;

  for (const concurrency of [1, 3, 0]) {
    describe(`with concurrency ${concurrency}`, () => {
      const options = { concurrency };

      it('takes a function of any kind, and waits for it', async () => {
        function* slowly(item, index) {
          yield CPromise.delay(5);
          log.push(item + index);
        }
        const kinds = [
          slowly,
          CPromise.promisify(slowly),
          (item, index) => slowly(item, index),
          async (item, index) => CPromise.try(slowly, item, index),
          (item, index) => log.push(item + index),
        ];
        for (const fn of kinds) {
          const loop = each('ab', fn, options).then((value) => [value, ...log.splice(0)]);
          await clock.runAllAsync();
          expect(await loop).to.eql([undefined, 'a0', 'b1']);
        }
      });

      it('gives a plain function the loop as `this`, and any other a task of its own', async () => {
        const selves = [];
        const loops = [
          function () {
            selves.push(this);
          },
          async function () {
            selves.push(this);
          },
        ].map((fn) => each([1], fn, options));
        await CPromise.all(loops);
        expect(selves.map(CPromise.isCPromise)).to.eql([true, true]);
        expect(selves.map((self, index) => self === loops[index])).to.eql([true, false]);
      });

      it('waits for items that are promises, and leaves all others as data', async () => {
        const data = [[Promise.resolve()], function* () {}, (function* () {})(), undefined];
        await each([Promise.resolve(1), ...data], (item) => void log.push(item), options);
        expect(log).to.have.ordered.members([1, ...data]);
      });

      it('pulls nothing after BREAK', async () => {
        await each(counter(), (item) => item === 1 && BREAK, options);
        expect(log).to.eql(['pull', 'pull', 'close']);
      });

      it('closes the source before it rejects with a failure', async () => {
        const loop = each(
          counter(),
          () => {
            throw failure;
          },
          options,
        );
        expect(await reasonOf(loop)).to.equal(failure);
        expect(log).to.eql(['pull', 'close']);
      });

      for (const [stop, expected] of [
        ['cancel', ['caught', 'clean', 'close']],
        ['halt', ['clean', 'close']],
      ]) {
        it(`passes a ${stop} to the running item, and closes after its cleanup`, async () => {
          function* work() {
            this.defer(() => CPromise.delay(5).then(() => log.push('clean')));
            try {
              yield CPromise.delay(1000);
            } catch {
              log.push('caught');
            }
          }
          const loop = each(counter(10), work, options);
          await clock.tickAsync(12);
          loop[stop]();
          await clock.runAllAsync();
          await expectCanceled(loop);
          expect(log.filter((line) => line !== 'pull')).to.eql(expected);
        });
      }

      it('rejects when an item times out', async () => {
        const loop = each(counter(10), () => CPromise.delay(1000).timeout(5), options);
        await clock.tickAsync(15);
        await expectCanceled(loop, E_REASON_TIMEOUT);
        expect(log.at(-1)).to.equal('close');
      });

      it('rejects when it is canceled or times out while no item is running', async () => {
        const idle = () => each(createChannel(), () => {}, options).then(() => log.push('commit'));
        const [canceled, timed] = [idle(), idle().timeout(20)];
        canceled.cancel();
        await clock.tickAsync(20);
        await expectCanceled(canceled);
        await expectCanceled(timed, E_REASON_TIMEOUT);
        expect(log).to.eql([]);
      });

      it('rejects with the first of two cancels that an atomic item has held up', async () => {
        const loop = each(counter(10), () => CPromise.delay(20).atomic(), options).timeout(15);
        await clock.tickAsync(12);
        loop.cancel('first');
        await clock.runAllAsync();
        expect((await expectCanceled(loop)).message).to.equal('first');
      });

      it('rejects when its source times out while no item is running', async () => {
        const pages = produce(function* (emit) {
          yield emit('first');
          yield emit(yield CPromise.delay(100, 'second').timeout(20));
        });
        const loop = each(pages, (page) => log.push(page), options);
        await clock.tickAsync(20);
        await expectCanceled(loop, E_REASON_TIMEOUT);
        expect(log).to.eql(['first']);
      });

      it('stops pulling in a pause, also one made by its function', async () => {
        const loop = each(
          counter(),
          (item) => (item === 1 ? loop.pause() : item > 2 && BREAK),
          options,
        );
        await turn();
        expect(pulls()).to.equal(2);
        loop.resume();
        await loop;
        expect(pulls()).to.equal(4);
      });

      it('runs its function in the async context of its caller', async () => {
        const storage = new AsyncLocalStorage();
        const note = () => CPromise.delay(1, log.push(storage.getStore()));
        storage.run('mine', () => each([1, 2, 3, 4], note, options));
        await storage.run('other', () => clock.runAllAsync());
        storage.disable();
        expect(log).to.eql(Array(4).fill('mine'));
      });
    });
  }

  describe('concurrency', () => {
    function* work(ms) {
      this.defer(() => log.push(`${this.isCanceled ? 'halted' : 'ended'} ${ms} at ${clock.now}`));
      yield CPromise.delay(ms);
      if (ms === 13) throw failure;
      if (ms === 7) return BREAK;
    }

    it('pulls only when there is room', async () => {
      const loop = each(counter(), () => CPromise.delay(10), { concurrency: 3 });
      await clock.tickAsync(15);
      expect(pulls()).to.equal(6);
      await loop.halt();
    });

    it('lets running items finish after BREAK', async () => {
      const loop = each([20, 7, 1], work, { concurrency: 2 });
      await clock.runAllAsync();
      await loop;
      expect(log).to.eql(['ended 7 at 7', 'ended 20 at 20']);
    });

    it('leaves a pending read at BREAK', async () => {
      const loop = each(counter(100), () => CPromise.delay(5, BREAK), { concurrency: 2 });
      await clock.tickAsync(105);
      expect(loop.isPending).to.equal(false);
    });

    for (const items of [
      [20, 13],
      [20, 13, 1],
    ]) {
      it(`halts the others at a failure among ${items}`, async () => {
        const reason = reasonOf(each(items, work, { concurrency: 2 + (items.length === 2) }));
        await clock.runAllAsync();
        expect(await reason).to.equal(failure);
        expect(log).to.eql(['ended 13 at 13', 'halted 20 at 13']);
      });
    }

    for (const stop of ['cancel', 'halt', 'deadline']) {
      for (const concurrency of [3, 0]) {
        it(`surfaces each failure of cleanup once, after a ${stop} of ${concurrency}`, async () => {
          const failures = [1, 2, 3].map((number) => new Error(`cleanup ${number}`));
          const failToStop = (error) => pendingTask().finally(() => Promise.reject(error));
          const loop = each(failures, failToStop, { concurrency });
          const reason = reasonOf(loop);
          await turn();
          loop[stop](stop === 'deadline' ? 1 : undefined);
          await clock.runAllAsync();
          const errors = [await reason, ...(await strayErrors())];
          expect(errors.filter((error) => !(error instanceof TimeoutError))).to.have.members(
            failures,
          );
        });
      }
    }

    it('pauses the running items', async () => {
      const loop = each([10, 20, 30], work, { concurrency: 2 });
      await clock.tickAsync(5);
      loop.pause();
      await clock.tickAsync(100);
      loop.resume();
      await clock.runAllAsync();
      expect(log).to.eql(['ended 10 at 110', 'ended 20 at 120', 'ended 30 at 140']);
    });
  });

  describe('idleTimeout', () => {
    it('fails the loop, and closes the source', async () => {
      const reason = reasonOf(each(counter(100), () => {}, { idleTimeout: 50 }));
      await clock.tickAsync(50);
      expect(await reason).to.be.instanceOf(TimeoutError);
      expect((await reason).message).to.equal('each: no item came for 50 ms');
      expect(log).to.eql(['pull', 'close']);
    });

    for (const concurrency of [1, 2]) {
      it(`does not count the time of ${concurrency} running item(s)`, async () => {
        const slow = (item) => CPromise.delay(500, item === 4 && BREAK);
        const loop = each(counter(40), slow, { idleTimeout: 50, concurrency });
        await clock.runAllAsync();
        await loop;
        expect(pulls()).to.be.at.least(5);
      });
    }

    it('does not count a pause, and leaves no timer', async () => {
      const loop = each(counter(100), () => BREAK, { idleTimeout: 50 });
      loop.pause();
      await clock.tickAsync(90);
      loop.resume();
      await clock.tickAsync(10);
      await loop;
      expect(clock.countTimers()).to.equal(0);
    });
  });

  it('leaves its progress to its function', async () => {
    await each([0.25, 0.5], function (share) {
      this.progress(share);
    }).progress((value) => log.push(value));
    expect(log).to.eql([0.25, 0.5, 1]);
  });

  it('refuses bad input before it touches the source', () => {
    const fn = () => {};
    for (const source of [undefined, 5, {}, CPromise.resolve([]), Promise.resolve([])]) {
      expect(() => each(source, fn)).to.throw(TypeError, 'each: source must be an iterable');
    }
    expect(() => each(counter())).to.throw(TypeError, 'each: fn must be');
    expect(() => each(counter(), fn, { concurrency: -1 })).to.throw(RangeError, 'concurrency');
    expect(() => each(counter(), fn, { timeout: 1 })).to.throw(TypeError, 'unknown option');
    expect(log).to.eql([]);
  });

  it('rejects for a broken iterator', async () => {
    for (const source of [
      { [Symbol.asyncIterator]: () => ({ async next() {} }) },
      { [Symbol.iterator]: () => ({ next: () => 5 }) },
      { [Symbol.iterator]: () => ({}) },
      { [Symbol.asyncIterator]() {} },
    ]) {
      expect(await reasonOf(each(source, () => {}))).to.be.instanceOf(TypeError);
    }
  });
});
