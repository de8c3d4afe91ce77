import { AsyncLocalStorage } from 'node:async_hooks';
import { expect } from 'chai';
import { CPromise, E_REASON_QUEUE_OVERFLOW, abortable, createLimiter } from 'coscope';
import fc from 'fast-check';
import {
  expectCanceled,
  fakeClock,
  pendingTask,
  strayErrors,
  turn,
  unhandledRejections,
} from '../../support/helpers.js';
import { play, runs, scheduleOf } from '../schedules.js';

describe('createLimiter', () => {
  const failure = new Error('broken');
  let clock, log;
  beforeEach(() => {
    clock = fakeClock();
    log = [];
  });
  const job = (name, ms = 10, cleanupMs = 0) =>
    function* () {
      log.push(`${name}@${clock.now}`);
      if (cleanupMs) this.defer(() => CPromise.delay(cleanupMs));
      return yield CPromise.delay(ms, name);
    };
  const starts = async () => (await clock.runAllAsync(), log.join(' '));

  it('starts any kind of function at once, with a task as `this`', async () => {
    const { run } = createLimiter();
    const seen = (self) => log.push(CPromise.isCPromise(self));
    const tasks = [
      function* () {
        return seen(this);
      },
      async function () {
        return seen(this);
      },
      function () {
        return seen(this);
      },
    ].map((fn) => run(fn));
    expect(log).to.eql([true, true, true]);
    expect(await CPromise.all(tasks)).to.eql([1, 2, 3]);
  });

  it('starts the highest priority first, then the earliest, and tells its counts', async () => {
    const limiter = createLimiter({ concurrency: 2 });
    const priorities = { a: 0, b: 0, c: -1, d: 0, e: Infinity, f: 0, g: Infinity };
    for (const [name, priority] of Object.entries(priorities)) limiter.run(job(name), { priority });
    expect([limiter.running, limiter.waiting]).to.eql([2, 5]);
    expect(await starts()).to.equal('a@0 b@0 e@10 g@10 d@20 f@20 c@30');
    expect([limiter.running, limiter.waiting]).to.eql([0, 0]);
  });

  it('frees a slot after cleanup', async () => {
    const { run } = createLimiter({ concurrency: 1 });
    run(job('a', 100, 30)).cancel();
    run(job('b', 10, 30));
    run(job('c'));
    expect(await starts()).to.equal('a@0 b@30 c@70');
  });

  it('goes on after a failure, which is reported once', async () => {
    const { run } = createLimiter({ concurrency: 1 });
    run(() => {
      throw failure;
    });
    expect(await run(() => 'next')).to.equal('next');
    expect(await unhandledRejections()).to.eql([failure]);
  });

  it('keeps the slot of work that has detached itself', async () => {
    const { run } = createLimiter({ concurrency: 1 });
    run(function* () {
      this.atomic('detached');
      yield CPromise.delay(50);
    })
      .then()
      .cancel();
    run(job('b'));
    expect(await starts()).to.equal('b@50');
  });

  it('gives a task that can be timed, shielded and settled while it waits', async () => {
    const limiter = createLimiter({ concurrency: 1 });
    const [, timed, shielded, settled, cleaning] = [...'abcdef'].map((name) =>
      limiter.run(job(name)),
    );
    timed.timeout(5);
    shielded.atomic().cancel();
    settled.resolve(CPromise.delay(100, 'by hand'));
    cleaning.defer(() => CPromise.delay(100)).cancel();
    expect(await starts()).to.equal('a@0 c@10 f@20');
    for (const task of [timed, shielded, cleaning]) await expectCanceled(task);
    expect([await settled, limiter.running, limiter.waiting]).to.eql(['by hand', 0, 0]);
  });

  it('keeps the slot of an abortable async function until that has ended', async () => {
    const { run } = createLimiter({ concurrency: 1 });
    run(() => abortable(() => new Promise((resolve) => setTimeout(resolve, 50)))).cancel();
    run(job('b'));
    expect(await starts()).to.equal('b@50');
  });

  it('turns away what finds the queue full, and a cancel frees a place at once', async () => {
    const { run } = createLimiter({ concurrency: 1, queueSize: 1 });
    const [, queued, refused] = [...'abc'].map((name) => run(job(name)));
    queued.cancel();
    run(job('d'));
    await expectCanceled(refused, E_REASON_QUEUE_OVERFLOW);
    expect(await starts()).to.equal('a@0 d@10');
  });

  it('passes over a paused waiter, which keeps its place', async () => {
    const limiter = createLimiter({ concurrency: 1 });
    const [, paused] = [...'abcd'].map((name) => limiter.run(job(name)));
    paused.pause();
    await clock.tickAsync(15);
    expect(limiter.waiting).to.equal(2);
    paused.resume();
    expect(await starts()).to.equal('a@0 c@10 b@20 d@30');
  });

  it('passes over one that is paused between getting its slot and starting', async () => {
    const limiter = createLimiter({ concurrency: 1 });
    const [first, paused] = [...'abcd'].map((name) => limiter.run(job(name)));
    first.onDone(() => paused.pause());
    await clock.tickAsync(15);
    expect([limiter.running, limiter.waiting]).to.eql([1, 2]);
    paused.resume();
    expect(await starts()).to.equal('a@0 c@10 b@20 d@30');
  });

  it("runs in its caller's async context, and shows the progress of its function", async () => {
    const storage = new AsyncLocalStorage();
    const { run } = createLimiter({ concurrency: 1, rate: { limit: 1, per: 50 } });
    function* work() {
      this.innerWeight(2);
      yield CPromise.delay(1, log.push(storage.getStore()));
      yield CPromise.delay(1);
    }
    storage.run('a', run, work);
    storage.run('b', run, work).progress((value) => log.push(value));
    expect(await starts()).to.equal('a b 0.5 1');
    storage.disable();
  });

  describe('rate', () => {
    it('slides its window', async () => {
      const { run } = createLimiter({ rate: { limit: 3, per: 100 } });
      run(job('a'));
      await clock.tickAsync(90);
      for (const name of 'bcdefg') run(job(name));
      expect(await starts()).to.equal('a@0 b@90 c@90 d@100 e@190 f@190 g@200');
    });

    it('spends nothing on a run that never starts, and keeps no timer for nobody', async () => {
      const { run } = createLimiter({ rate: { limit: 1, per: 100 } });
      await run(() => {});
      const queued = run(job('a'));
      clock.tick(100);
      queued.cancel();
      await turn();
      await run(() => {});
      run(job('b')).cancel();
      expect([clock.countTimers(), log]).to.eql([0, []]);
    });

    it('holds by a real clock', async () => {
      clock.restore();
      const { run } = createLimiter({ rate: { limit: 2, per: 7.5 } });
      const times = await CPromise.all(
        Array.from({ length: 12 }, () => run(() => performance.now())),
      );
      times.slice(2).forEach((time, index) => expect(time - times[index]).to.be.at.least(7.5));
    });
  });

  describe('hold', () => {
    it('starts nothing for a while, and is never shortened', async () => {
      const { run, hold } = createLimiter();
      run(job('a'));
      hold(50);
      run(job('b'));
      hold(80);
      hold(20);
      hold(-5);
      expect(await starts()).to.equal('a@0 b@80');
    });

    it('holds back the next run when the caller of the last one asks for it', async () => {
      const { run, hold } = createLimiter({ concurrency: 1 });
      run(job('a')).then(() => hold(50));
      for (const name of 'bc') run(job(name));
      expect(await starts()).to.equal('a@0 b@60 c@70');
    });

    it('may be longer than a timer can wait', async () => {
      const { run, hold } = createLimiter();
      hold(2 ** 32);
      run(job('a'));
      expect(await starts()).to.equal(`a@${2 ** 32}`);
    });
  });

  it('keeps its limits and loses no slot, under any schedule', async () => {
    const options = fc.record(
      {
        concurrency: fc.nat(3),
        queueSize: fc.nat(4),
        rate: fc.record({ limit: fc.integer({ min: 1, max: 3 }), per: fc.nat(30) }),
      },
      { requiredKeys: [] },
    );
    const schedule = scheduleOf(
      ...['run', 'run', 'run', 'finish', 'finish', 'tick', 'tick', 'hold'],
      ...['cancel', 'halt', 'pause', 'resume'],
    );
    const holds = async (limits, steps) => {
      const { concurrency, rate } = limits;
      const limiter = createLimiter(limits);
      const [tasks, times, running] = [[], [], new Set()];
      let heldUntil = 0;
      const work = (nests) =>
        function* () {
          const ending = pendingTask();
          this.defer(() => Promise.resolve().then(() => running.delete(ending)));
          expect(running.add(ending).size).to.be.at.most(concurrency || Infinity);
          expect(clock.now).to.be.at.least(heldUntil);
          times.push(clock.now);
          yield ending;
          if (nests) yield limiter.run(work(false));
        };
      const ignoreDeadlock = (error) => {
        if (!error.code?.startsWith('E_')) throw error;
      };
      await play(steps, (action, number) => {
        if (action === 'run') {
          const task = limiter.run(work(number < 4), { priority: number % 3 });
          tasks.push(task.catch(ignoreDeadlock));
          // A halt skips that handler. The check at the end sees the failure.
          tasks.at(-1).catch(() => {});
        } else if (action === 'finish') [...running][number % running.size]?.resolve();
        else if (action === 'tick') clock.tick(number);
        else if (action === 'hold') {
          heldUntil = Math.max(heldUntil, clock.now + number);
          limiter.hold(number);
        } else
          tasks
            .at(-1 - (number % 5))
            ?.[action]()
            ?.catch?.(ignoreDeadlock);
      });
      for (const task of tasks) task.resume();
      for (let round = 0; round < 300 && tasks.some((task) => task.isPending); round++) {
        for (const ending of running) ending.resolve();
        clock.tick(30);
        await turn();
      }

      expect(tasks.filter((task) => task.isPending)).to.eql([]);
      await CPromise.all(tasks.map((task) => task.catch(ignoreDeadlock)));
      expect([limiter.running, limiter.waiting, clock.countTimers()]).to.eql([0, 0, 0]);
      times.slice(rate?.limit ?? Infinity).forEach((time, index) => {
        expect(time - times[index]).to.be.at.least(rate.per);
      });
      // A deadlock's error may lose a tie to a cancel.
      for (const error of await strayErrors()) ignoreDeadlock(error);
    };
    await fc.assert(fc.asyncProperty(options, schedule, holds), runs);
  });

  it('refuses bad input', () => {
    for (const [options, kind, message] of [
      [5, TypeError, 'options must be an object'],
      [{ threads: 1 }, TypeError, 'unknown option "threads"'],
      [{ concurrency: 1.5 }, RangeError, 'concurrency must be'],
      [{ rate: 5 }, TypeError, 'rate must be an object, as in'],
      [{ rate: { limit: 0, per: 1 } }, RangeError, 'limit must be an integer >= 1'],
      [{ rate: { limit: 1 } }, TypeError, 'per must be'],
    ]) {
      expect(() => createLimiter(options)).to.throw(kind, message);
    }
    const { run, hold } = createLimiter();
    expect(() => run(Promise.resolve())).to.throw(TypeError, 'run: fn must be');
    expect(() => run(() => {}, { priority: NaN })).to.throw(TypeError, 'priority must be');
    expect(() => hold('5')).to.throw(TypeError, 'hold: ms must be a number');
  });
});
