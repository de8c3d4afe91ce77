import { expect } from 'chai';
import { CPromise } from 'coscope';
import { deferred, expectCanceled, fakeClock, pendingTask, turn } from '../../support/helpers.js';

describe('pause', () => {
  let clock, log;
  beforeEach(() => {
    clock = fakeClock();
    log = [];
  });
  const note = (text) => void log.push(`${Date.now()} ${text}`);
  const waitingOn = (work) =>
    CPromise.run(function* () {
      return yield work;
    });
  /** Pauses `task` from 10 ms to 1010 ms, then runs the clock out. */
  async function interrupt(task) {
    await clock.tickAsync(10);
    task.pause();
    await clock.tickAsync(1000);
    task.resume();
    await clock.runAllAsync();
  }

  it('travels down to links, members and children, emitting on each once, and not up', () => {
    const [source, member] = [pendingTask(), pendingTask()];
    const link = source.then();
    const group = CPromise.all([link, member]);
    const body = waitingOn(group);
    const below = { body, group, link, source, member, child: body.spawn(pendingTask()) };
    const above = body.then();
    for (const [name, task] of Object.entries({ ...below, above })) {
      task
        .onPause((data) => log.push(`pause ${name} ${data}`))
        .onResume((data) => log.push(`resume ${name} ${data}`));
    }
    for (const action of ['pause', 'resume']) {
      expect(body[action]('data')).to.equal(true);
      body[action]('again');
      expect(log.splice(0)).to.have.members(
        Object.keys(below).map((name) => `${action} ${name} data`),
      );
      for (const task of Object.values(below)) expect(task.isPaused).to.equal(action === 'pause');
      expect(above.isPaused).to.equal(false);
    }
  });

  it('ends for a task below that was paused by name when the one above resumes', () => {
    const work = pendingTask();
    work.pause();
    waitingOn(work).resume();
    expect(work.isPaused).to.equal(false);
  });

  it('does nothing to a settled task', () => {
    const task = CPromise.resolve().onPause(note).onResume(note);
    expect([task.pause(), task.isPaused, task.resume()]).to.eql([false, false, false]);
    expect(log).to.eql([]);
  });

  describe('holds', () => {
    const holders = {
      'a body': (work) =>
        CPromise.run(function* () {
          try {
            return yield work;
          } finally {
            note('ran');
          }
        }),
      'a handler': (work) => CPromise.resolve(work).finally(() => note('ran')),
      "an executor's outcome": (work) =>
        new CPromise((resolve, reject) => work.then(resolve, reject)).onDone(() => note('ran')),
      "an async function's outcome": (work) =>
        CPromise.run(async () => work).onDone(() => note('ran')),
      "a group's outcome": (work) => CPromise.race([work]).onDone(() => note('ran')),
    };
    for (const [name, hold] of Object.entries(holders)) {
      for (const [method, isRejected] of [
        ['resolve', false],
        ['reject', true],
      ]) {
        it(`${name} when the work calls ${method}`, async () => {
          const work = deferred();
          const task = hold(work.promise);
          task.done((value, failed) => note(`${value} ${failed}`));
          setTimeout(work[method], 20, 'outcome');
          await interrupt(task);
          expect(log).to.eql(['1010 ran', `1010 outcome ${isRejected}`]);
        });
      }
    }

    it('a body or handler whose value has come but which has not yet run', async () => {
      const tasks = [
        CPromise.run(function* () {
          yield 1;
          note('body');
        }),
        CPromise.resolve().then(() => note('handler')),
      ];
      for (const task of tasks) task.pause();
      await clock.tickAsync(10);
      for (const task of tasks) task.resume();
      note('resumed');
      await turn();
      expect(log).to.eql(['10 resumed', '10 body', '10 handler']);
    });

    it('a body that is paused again straight after a resume', async () => {
      const task = CPromise.run(function* () {
        yield 1;
        note('ran');
      });
      for (const action of ['pause', 'resume', 'pause']) task[action]();
      await interrupt(task);
      expect(log).to.eql(['1010 ran']);
    });

    it('what a body goes on to start after pausing itself', async () => {
      const task = CPromise.run(function* () {
        this.pause();
        this.spawn(CPromise.delay(5).then(() => note('child')));
        yield CPromise.delay(20);
        note('body');
      });
      await interrupt(task);
      expect(log).to.eql(['1015 child', '1030 body']);
    });

    it("a pool's next items", async () => {
      const mapper = (item) => (note(item), new Promise((resolve) => setTimeout(resolve, 20)));
      await interrupt(CPromise.all(['a', 'b', 'c'], { concurrency: 1, mapper }));
      expect(log).to.eql(['0 a', '1010 b', '1030 c']);
    });

    it('an item that an async source delivers meanwhile', async () => {
      async function* source() {
        yield await CPromise.delay(20, 'item');
      }
      await interrupt(CPromise.all(source, { mapper: note }));
      expect(log).to.eql(['1010 item']);
    });
  });

  describe('keeps the remaining time', () => {
    const clocks = {
      'a delay': () => CPromise.delay(100),
      'a delay link': () => CPromise.resolve().delay(100),
      'a timeout': () => pendingTask().timeout(100),
      'a timeout further down': () => waitingOn(pendingTask().timeout(100)),
      "a retry's delay": () =>
        CPromise.retry((attempt) => attempt || Promise.reject(), { delay: 100 }),
      "an attempt's timeout": () =>
        CPromise.retry(() => pendingTask(), { retries: 1, attemptTimeout: 100 }),
    };
    for (const [name, start] of Object.entries(clocks)) {
      it(`of ${name}`, async () => {
        const task = start();
        task.done(() => note('ended'));
        await interrupt(task);
        expect(log).to.eql(['1100 ended']);
      });
    }

    it('across several pauses, with no timer running meanwhile', async () => {
      const task = CPromise.delay(100).onDone(() => note('ended'));
      for (let round = 0; round < 3; round++) {
        await clock.tickAsync(20);
        task.pause();
        expect(clock.countTimers()).to.equal(0);
        await clock.tickAsync(1000);
        task.resume();
      }
      await clock.runAllAsync();
      expect(log).to.eql(['3100 ended']);
    });

    it('and does not fire again a timeout that the body has survived', async () => {
      const task = CPromise.run(function* () {
        try {
          yield pendingTask();
        } catch {
          note('timed out');
        }
        yield CPromise.delay(100);
      });
      task.timeout(5).done((value, isRejected) => note(isRejected ? 'rejected' : 'fulfilled'));
      await interrupt(task);
      expect(log).to.eql(['5 timed out', '1105 fulfilled']);
    });

    it('of a timeout that is set during the pause', async () => {
      const task = pendingTask().onCancel(() => note('timed out'));
      task.pause();
      await interrupt(task.timeout(100));
      expect(log).to.eql(['1110 timed out']);
    });
  });

  describe('of shared work', () => {
    let work, first, second;
    beforeEach(() => {
      work = pendingTask();
      [first, second] = [waitingOn(work), work.then()];
    });

    it('begins when all its consumers have paused, and ends when one resumes', () => {
      const states = [() => first.pause(), () => second.pause(), () => first.resume()].map(
        (act) => (act(), work.isPaused),
      );
      expect(states).to.eql([false, true, false]);
    });

    it('holds only the consumer that paused', async () => {
      first.pause();
      work.resolve('value');
      expect(await second).to.equal('value');
      expect(first.isPending).to.equal(true);
      first.resume();
      expect(await first).to.equal('value');
    });

    it('ends when a consumer that is not paused joins', () => {
      first.pause();
      second.pause();
      work.then();
      expect(work.isPaused).to.equal(false);
    });

    it('begins when the last consumer that was not paused leaves', () => {
      first.pause();
      second.cancel();
      expect(work.isPaused).to.equal(true);
    });

    it('begins at once when it is paused itself, and outlasts new consumers', () => {
      work.pause();
      work.then();
      expect(work.isPaused).to.equal(true);
    });
  });

  describe('is lifted', () => {
    for (const request of ['cancel', 'halt']) {
      it(`by a ${request}, so that all cleanup runs`, async () => {
        function* level(name, work) {
          try {
            yield work;
          } finally {
            yield CPromise.delay(10);
            note(name);
          }
        }
        const task = CPromise.resolve(level('outer', level('inner', pendingTask()))).onResume(() =>
          note('resumed'),
        );
        task.spawn(level('child', pendingTask()));
        task.pause();
        task[request]();
        expect(task.isPaused).to.equal(false);
        await clock.runAllAsync();
        expect(log).to.eql(['0 resumed', '10 inner', '20 outer', '30 child']);
        await expectCanceled(task);
      });

      it(`by a ${request} from above, which beats a held value`, async () => {
        const { promise, resolve } = CPromise.withResolvers();
        const task = waitingOn(promise);
        promise.pause();
        resolve('held');
        task[request]();
        await expectCanceled(task);
        expect(promise.isPending).to.equal(false);
      });

      for (const type of ['await', 'detached']) {
        it(`by a ${request} from work shielded as '${type}', which then finishes`, async () => {
          const task = waitingOn(
            CPromise.delay(10)
              .then(() => note('finished'))
              .atomic(type),
          );
          task.pause();
          task[request]();
          await clock.runAllAsync();
          expect(log).to.eql(['10 finished']);
          await expectCanceled(task);
        });
      }
    }

    it('from a paused loser, so that the race can end', async () => {
      const loser = waitingOn(pendingTask());
      loser.pause();
      expect(await CPromise.race([loser, Promise.resolve('value')])).to.equal('value');
      expect(loser).to.include({ isPending: false, isPaused: false });
    });

    it('without losing a held failure', async () => {
      const { promise, reject } = CPromise.withResolvers();
      promise.pause();
      reject('failed');
      promise.cancel();
      expect(await promise.catch((reason) => reason)).to.equal('failed');
    });
  });
});
