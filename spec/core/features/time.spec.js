import { expect } from 'chai';
import { CPromise, E_REASON_TIMEOUT } from 'coscope';
import { expectCanceled, fakeClock, pendingTask, turn } from '../../support/helpers.js';

const LONG = 2 ** 32 + 5;

describe('time', () => {
  let clock;
  beforeEach(() => {
    clock = fakeClock();
  });
  async function endTime(task) {
    const time = task.done(() => Date.now());
    await clock.runAllAsync();
    return time;
  }

  describe('timeout', () => {
    it('returns the same task, and cancels it and the work below on time', async () => {
      const work = pendingTask();
      const task = work.then();
      expect(task.timeout(100)).to.equal(task);
      expect(await endTime(task)).to.equal(100);
      expect(await expectCanceled(task, E_REASON_TIMEOUT)).to.include({
        message: 'timeout',
        scope: task,
      });
      await expectCanceled(work, E_REASON_TIMEOUT);
    });

    it('can be caught by the body', async () => {
      const task = CPromise.run(function* () {
        try {
          yield pendingTask();
        } catch (error) {
          return error.code;
        }
      });
      await endTime(task.timeout(100));
      expect(await task).to.equal(E_REASON_TIMEOUT);
    });

    it('replaces an earlier timeout, counting from now', async () => {
      const task = pendingTask().timeout(100);
      await clock.tickAsync(60);
      task.timeout(1000).timeout(100);
      expect(clock.countTimers()).to.equal(1);
      expect(await endTime(task)).to.equal(160);
    });

    for (const none of [0, Infinity, undefined]) {
      it(`is removed by ${none}`, () => {
        const task = pendingTask().timeout(100);
        expect(task.timeout(none)).to.equal(task);
        new CPromise(null, { timeout: none });
        expect(clock.countTimers()).to.equal(0);
        expect(task.timeout()).to.be.oneOf([undefined, none]);
      });
    }

    it('is a getter with no argument', async () => {
      const task = pendingTask();
      expect(task.timeout()).to.equal(undefined);
      task.timeout(100);
      await clock.tickAsync(10);
      expect(task.timeout()).to.equal(100);
    });

    it('does not cover the links that follow it', async () => {
      const chain = CPromise.delay(50).timeout(100).delay(200);
      expect(await endTime(chain)).to.equal(250);
    });

    it('leaves shared work to its other consumers', async () => {
      const work = CPromise.delay(100);
      const ends = [work.then().timeout(10), work].map((task) => task.done(() => Date.now()));
      await clock.runAllAsync();
      expect(await Promise.all(ends)).to.eql([10, 100]);
    });

    it('and the delay of the same task run side by side', async () => {
      expect(await endTime(CPromise.delay(50).timeout(20))).to.equal(20);
      expect(await endTime(CPromise.delay(50).timeout(80))).to.equal(70);
    });

    it('works past 2³¹ ms', async () => {
      expect(await endTime(pendingTask().timeout(LONG))).to.equal(LONG);
    });
  });

  describe('delay', () => {
    for (const [ms, expected] of [
      [100, 100],
      [0, 0],
      [-5, 0],
      [LONG, LONG],
    ]) {
      it(`of ${ms} ms fulfils with its value after ${expected} ms`, async () => {
        const task = CPromise.delay(ms, 'value');
        await turn();
        expect(task.isPending).to.equal(true);
        expect(await endTime(task)).to.equal(expected);
        expect(await task).to.equal('value');
      });
    }

    it('of Infinity waits until it is canceled', async () => {
      const task = CPromise.delay(Infinity);
      await clock.tickAsync(LONG);
      expect(task.cancel()).to.equal(true);
      expect(clock.countTimers()).to.equal(0);
    });

    it('follows a value that is a promise', async () => {
      const task = CPromise.delay(10, Promise.resolve('value'));
      await endTime(task);
      expect(await task).to.equal('value');
    });

    it('ignores a change of the wall clock', async () => {
      const task = CPromise.delay(100).done(() => performance.now());
      await clock.tickAsync(40);
      clock.setSystemTime(1e9);
      task.pause();
      task.resume();
      await clock.runAllAsync();
      expect(await task).to.equal(100);
    });
  });

  describe('timers', () => {
    const endings = {
      fulfils: (task) => task.resolve(),
      fails: (task) => task.reject().catch(() => {}),
      'is canceled': (task) => task.cancel(),
      'is halted': (task) => task.halt(),
    };
    for (const [name, end] of Object.entries(endings)) {
      it(`are all gone once a task ${name}`, async () => {
        const task = CPromise.delay(5000)
          .timeout(9000)
          .captureProgress({ throttle: 3000 })
          .progress(() => {});
        await clock.tickAsync(2500);
        end(task);
        await turn();
        expect([task.isPending, clock.countTimers()]).to.eql([false, 0]);
      });
    }

    it('are not set for a settled task', () => {
      CPromise.resolve().timeout(100);
      new CPromise((resolve) => resolve(), 100);
      expect(clock.countTimers()).to.equal(0);
    });

    it('come from whichever clock is installed when they are needed', async () => {
      clock.restore();
      expect(await CPromise.delay(1, 'real')).to.equal('real');
      clock = fakeClock();
      expect(await endTime(CPromise.delay(1e6))).to.equal(1e6);
    });
  });
});
