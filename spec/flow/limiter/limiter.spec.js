import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import { expect } from 'chai';
import { CPromise, E_REASON_QUEUE_OVERFLOW, abortable, createLimiter } from 'coscope';
import fc from 'fast-check';
import {
  expectCanceled,
  fakeClock,
  pendingTask,
  reasonOf,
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
      // If the machine stalls between two calls, the later one may find room and start a microtask sooner.
      times.sort((a, b) => a - b);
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

    it('does not change how a run ends that it has sent back to the queue', async () => {
      const { run, hold } = createLimiter({ concurrency: 1 });
      const recovering = () => pendingTask().catch(() => 'recovered');
      const tasks = [run(recovering).onDone(() => hold(1)), run(recovering)];
      for (const task of tasks) {
        task.cancel();
        await clock.tickAsync(1);
      }
      expect(await CPromise.all(tasks)).to.eql(['recovered', 'recovered']);
    });

    it('may be longer than a timer can wait', async () => {
      const { run, hold } = createLimiter();
      hold(2 ** 32);
      run(job('a'));
      expect(await starts()).to.equal(`a@${2 ** 32}`);
    });
  });

  describe('signal', () => {
    it('starts nothing and spends nothing if it has aborted', async () => {
      const { run } = createLimiter({ rate: { limit: 1, per: 100 }, queueSize: 0 });
      const refused = run(job('a'), { signal: AbortSignal.abort(failure) });
      run(job('b'));
      expect((await expectCanceled(refused)).cause).to.equal(failure);
      expect(await starts()).to.equal('b@0');
    });

    it('cancels a run that is running, granted its slot or waiting, and is let go', async () => {
      const { run } = createLimiter({ concurrency: 2, rate: { limit: 3, per: 100 } });
      const controller = new AbortController();
      const { signal } = controller;
      run(job('a'), { signal }).onDone(() => controller.abort());
      const stopped = [...'bcd'].map((name) => run(job(name, 50), { signal }));
      run(job('e'));
      expect(await starts()).to.equal('a@0 b@0 e@10');
      for (const task of stopped) await expectCanceled(task);
      expect(getEventListeners(signal, 'abort')).to.eql([]);
    });
  });

  describe('cost', () => {
    const runAll = ({ run }, costs) =>
      Object.entries(costs).map(([name, cost]) => run(job(name), { cost }));

    it('counts against the concurrency, and nobody passes a dear run', async () => {
      const limiter = createLimiter({ concurrency: 4 });
      runAll(limiter, { a: 2, b: 1, c: 4, d: 1, e: 0, f: 3, g: 1 });
      expect([limiter.running, limiter.waiting]).to.eql([2, 5]);
      expect(await starts()).to.equal('a@0 b@0 c@10 d@20 e@20 f@20 g@30');
    });

    it('counts against the rate, and nobody passes a dear run', async () => {
      const limiter = createLimiter({ rate: { limit: 10, per: 100 } });
      runAll(limiter, { a: 3 });
      await clock.tickAsync(30);
      runAll(limiter, { b: 3, c: 8, d: 1, e: 2 });
      expect(await starts()).to.equal('a@0 b@30 c@130 d@130 e@230');
    });

    it('lets a higher priority pass, and the others when the dear run leaves', async () => {
      const limiter = createLimiter({ concurrency: 3 });
      const [, dear] = runAll(limiter, { a: 1, b: 3, c: 1 });
      limiter.run(job('d'), { priority: 1 });
      expect(log).to.eql(['a@0', 'd@0']);
      dear.timeout(5);
      expect(await starts()).to.equal('a@0 d@0 c@5');
    });

    it('keeps no rounding error from fractions', async () => {
      const limiter = createLimiter({ concurrency: 1, rate: { limit: 1, per: 10 } });
      runAll(limiter, { a: 0.1, b: 0.1, c: 0.6, d: 0.1, e: 1 });
      expect(await starts()).to.equal('a@0 b@0 c@0 d@0 e@10');
    });

    it('fits fractions that add up to the limit, and no more', () => {
      for (const limits of [{ concurrency: 3 }, { rate: { limit: 3, per: 10 } }]) {
        const limiter = createLimiter(limits);
        const runs = Array.from({ length: 31 }, () =>
          limiter.run(() => new CPromise(), { cost: 0.1 }),
        );
        expect(limiter.waiting).to.equal(1);
        for (const run of runs) run.cancel();
      }
    });

    it('refuses a run that can never fit, and goes on', async () => {
      for (const [limits, text] of [
        [{ concurrency: 2 }, 'a cost of 3 can never fit in a concurrency of 2'],
        [{ concurrency: 9, rate: { limit: 2, per: 5 } }, 'a rate limit of 2'],
      ]) {
        const [dear] = runAll(createLimiter(limits), { a: 3, b: 2 });
        const error = await reasonOf(dear);
        expect(error).to.be.instanceOf(RangeError);
        expect(error.message).to.include(text);
      }
      expect(await starts()).to.equal('b@0 b@0');
    });
  });

  describe('configure', () => {
    const runAll = ({ run }, names) => [...names].map((name) => run(job(name)));

    it('changes the concurrency for waiting runs, and leaves the other options', async () => {
      const limiter = createLimiter({ concurrency: 1, rate: { limit: 5, per: 100 } });
      runAll(limiter, 'abcdef');
      limiter.configure({ concurrency: 3, rate: undefined });
      await clock.tickAsync(5);
      limiter.configure({ concurrency: 1 });
      expect(await starts()).to.equal('a@0 b@0 c@0 d@10 e@20 f@100');
    });

    it('adds, changes and lifts a rate, which remembers its window', async () => {
      const limiter = createLimiter();
      runAll(limiter, 'a');
      limiter.configure({ rate: { limit: 1, per: 100 } });
      runAll(limiter, 'bcdef');
      limiter.configure({ rate: { limit: 2, per: 30 } });
      await clock.tickAsync(40);
      limiter.configure({ rate: { limit: Infinity, per: 0 } });
      expect(await starts()).to.equal('a@0 b@0 c@0 d@30 e@30 f@40');
    });

    it('holds back runs that have just been granted their slots, in order', async () => {
      const limiter = createLimiter({ concurrency: 3 });
      limiter.run(job('a'), { cost: 3 }).then(() => limiter.configure({ concurrency: 1 }));
      runAll(limiter, 'bcde');
      expect(await starts()).to.equal('a@0 b@10 c@20 d@30 e@40');
    });

    it('refuses the waiting runs that can no longer fit, wherever they wait', async () => {
      const limiter = createLimiter({ concurrency: 2 });
      const [first, granted, , queued] = Object.entries({ a: 2, b: 2, c: 1, d: 2, e: 1 }).map(
        ([name, cost]) => limiter.run(job(name), { cost }),
      );
      first.then(() => limiter.configure({ concurrency: 1 }));
      const reasons = Promise.all([granted, queued].map(reasonOf));
      expect(await starts()).to.equal('a@0 c@10 e@20');
      for (const error of await reasons) expect(error).to.be.instanceOf(RangeError);
    });

    it('cancels the runs that are last in line when the queue shrinks', async () => {
      const limiter = createLimiter({ concurrency: 1 });
      const [, , , ...last] = runAll(limiter, 'abcde');
      limiter.run(job('f'), { priority: 1 });
      limiter.configure({ concurrency: 2, queueSize: 2 });
      for (const task of last) await expectCanceled(task, E_REASON_QUEUE_OVERFLOW);
      expect(await starts()).to.equal('a@0 f@0 b@10 c@10');
    });

    it('changes nothing if an option is bad', async () => {
      const limiter = createLimiter({ concurrency: 1 });
      expect(() => limiter.configure({ concurrency: 2, rate: { limit: 1 } })).to.throw(
        TypeError,
        'configure: rate: per must be',
      );
      runAll(limiter, 'ab');
      expect(await starts()).to.equal('a@0 b@10');
    });
  });

  describe('idle', () => {
    it('fulfils when nothing runs, cleans up or waits, whatever the outcomes', async () => {
      const { run, hold, idle } = createLimiter({ concurrency: 1 });
      await idle();
      hold(5);
      run(job('a', 10, 30));
      run(() => Promise.reject(failure)).catch(() => {});
      const paused = run(job('b', 10, 30));
      paused.pause();
      idle().then(() => log.push(`idle@${clock.now}`));
      setTimeout(() => paused.resume(), 100);
      expect(await starts()).to.equal('a@5 b@100 idle@140');
    });

    it('fulfils when the last waiter leaves, and can be canceled by itself', async () => {
      const { run, hold, idle } = createLimiter();
      hold(50);
      const waiting = run(job('a'));
      const [canceled, kept] = [idle(), idle()];
      canceled.cancel();
      expect([waiting.isPending, kept.isPending]).to.eql([true, true]);
      waiting.cancel();
      await kept;
      await expectCanceled(canceled);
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

  it('keeps limits that change, under any schedule of runs with costs', async () => {
    const schedule = scheduleOf('run', 'run', 'run', 'finish', 'tick', 'cancel', 'limit', 'rate');
    const holds = async (steps) => {
      const per = 10;
      let [concurrency, limit] = [3, 6];
      const limiter = createLimiter({ concurrency, rate: { limit, per } });
      const [tasks, started, running] = [[], [], new Map()];
      const sum = (costs) => costs.reduce((total, cost) => total + cost, 0);
      function run(cost, innerCost) {
        function* work() {
          const ending = pendingTask();
          this.defer(() => running.delete(ending));
          started.push({ cost, time: clock.now });
          const recent = started.filter(({ time }) => time + per > clock.now);
          expect(sum([...running.set(ending, cost).values()])).to.be.at.most(concurrency);
          expect(sum(recent.map((start) => start.cost))).to.be.at.most(limit);
          yield ending;
          if (innerCost) yield run(innerCost);
        }
        return limiter.run(work, { cost });
      }
      await play(steps, (action, number) => {
        if (action === 'run') tasks.push(run(number % 4, number < 8 && number % 3).catch((e) => e));
        else if (action === 'finish') [...running.keys()][number % running.size]?.resolve();
        else if (action === 'tick') clock.tick(number);
        else if (action === 'cancel') tasks.at(-1 - (number % 5))?.cancel();
        else if (action === 'limit')
          limiter.configure({ concurrency: (concurrency = 1 + (number % 4)) });
        else limiter.configure({ rate: { limit: (limit = 1 + (number % 6)), per } });
      });
      const idle = limiter.idle();
      for (let round = 0; round < 300 && idle.isPending; round++) {
        for (const ending of running.keys()) ending.resolve();
        clock.tick(per);
        await turn();
      }
      expect([idle.isPending, limiter.running, clock.countTimers()]).to.eql([false, 0, 0]);
      for (const error of [...(await CPromise.all(tasks)), ...(await strayErrors())]) {
        if (error && !error.code?.startsWith('E_')) expect(error).to.be.instanceOf(RangeError);
      }
    };
    await fc.assert(fc.asyncProperty(schedule, holds), runs);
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
    expect(() => run(() => {}, { cost: -1 })).to.throw(RangeError, 'cost must be');
    expect(() => run(() => {}, { signal: {} })).to.throw(TypeError, 'signal must be');
    expect(() => hold('5')).to.throw(TypeError, 'hold: ms must be a number');
  });
});
