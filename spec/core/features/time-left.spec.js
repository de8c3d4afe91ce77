import { expect } from 'chai';
import { CPromise, createLimiter } from 'coscope';
import { fakeClock, pendingTask, turn, waitingOn } from '../../support/helpers.js';

describe('timeLeft', () => {
  let clock, seen;
  beforeEach(() => {
    clock = fakeClock();
    seen = [];
  });

  const probe = CPromise.promisify(function* () {
    seen.push(this.timeLeft);
  });

  /** Runs `code` in a body that has a timeout of 100 ms. */
  const within100 = (code) =>
    CPromise.run(function* () {
      yield code(this.timeout(100));
    });

  it("counts down to the nearer of a task's own limits, and stands still in a pause", () => {
    const task = pendingTask();
    expect([task.timeLeft, CPromise.delay(10).timeLeft]).to.eql([Infinity, Infinity]);
    task.timeout(100).deadline(300);
    clock.tick(30);
    expect(task.timeLeft).to.equal(70);
    task.timeout(0).pause();
    clock.tick(1000);
    expect(task.timeLeft).to.equal(270);
  });

  it('is 0 for an async function that runs on after a time limit has ended its task', async () => {
    for (const limit of ['timeout', 'deadline']) {
      const work = CPromise.run(() => new Promise(() => {}));
      const top = waitingOn(work)[limit](10);
      await Promise.all([top.catch(() => {}), clock.tickAsync(10)]);
      expect([work.timeLeft, top.timeLeft]).to.eql([0, 0]);
    }
  });

  it('is Infinity once the task has settled in time', () => {
    expect(pendingTask().timeout(100).resolve().timeLeft).to.equal(Infinity);
  });

  for (const [name, putBelow] of Object.entries({
    'a body': waitingOn,
    'a chain': (work) => work.then().finally(),
    'a group': (work) => CPromise.all([work, work]),
  })) {
    it(`has the limit of ${name} above it`, () => {
      const work = pendingTask().timeout(500);
      waitingOn(putBelow(work)).deadline(100);
      expect(work.timeLeft).to.equal(100);
      expect(work.timeout(20).timeLeft).to.equal(20);
    });
  }

  it("has its owner's limit, whoever else waits on it", () => {
    const child = pendingTask().timeout(100).spawn(pendingTask());
    waitingOn(child);
    expect(child.timeLeft).to.equal(100);
  });

  it('gives shared work the most that any consumer has', () => {
    const work = pendingTask();
    waitingOn(work).timeout(100);
    const longer = waitingOn(work).timeout(300);
    const endless = waitingOn(work);
    expect(work.timeLeft).to.equal(Infinity);
    endless.cancel();
    expect(work.timeLeft).to.equal(300);
    longer.cancel();
    expect(work.timeLeft).to.equal(100);
  });

  for (const shield of ['await', 'detached']) {
    it(`keeps the limits above a shield ('${shield}') out, and not its own`, () => {
      const work = pendingTask();
      const shielded = waitingOn(work).atomic(shield);
      waitingOn(shielded).timeout(100);
      expect(work.timeLeft).to.equal(Infinity);
      shielded.timeout(200);
      expect(work.timeLeft).to.equal(200);
    });
  }

  function* read() {
    seen.push(this.timeLeft);
  }

  for (const [name, start] of Object.entries({
    'a body': () => probe(),
    'a body that nobody waits on': () => void probe(),
    'a body two calls down': () => CPromise.run(() => probe()),
    'a yielded generator': () => read,
    'a generator in a yielded array': () => [read],
    'a generator that a new body yields': () => waitingOn(read),
    'an async function': () =>
      CPromise.run(async function () {
        seen.push(this.timeLeft);
      }),
    'an executor': () => new CPromise((resolve, _, task) => resolve(seen.push(task.timeLeft))),
    'a child': (task) => task.spawn(read),
    'a mapper': () => CPromise.all([1], { mapper: read }),
    'an attempt': () => CPromise.retry(read),
    "a limiter's run": () => createLimiter().run(read),
  })) {
    it(`counts the starting body in the first step of ${name}`, async () => {
      await within100(start);
      expect(seen).to.eql([100]);
    });
  }

  it('forgets the starting body after the first step', async () => {
    within100(() => {
      CPromise.run(function* () {
        yield;
        yield probe();
      });
      return pendingTask();
    });
    await turn();
    probe();
    expect(seen).to.eql([Infinity, Infinity]);
  });

  it('counts the limits of what starts work later on', async () => {
    const later = () => CPromise.delay(10).then(() => probe());
    const limiter = createLimiter({ concurrency: 1 });
    later().deadline(50);
    CPromise.all([1, 2], { concurrency: 1, mapper: (n) => (n > 1 ? probe() : CPromise.delay(20)) })
      // The limit comes after the first item has started.
      .deadline(100);
    limiter.run(() => CPromise.delay(30));
    limiter.run(() => probe()).deadline(200);
    const attempt = (count) => (count ? probe() : Promise.reject(new Error()));
    CPromise.retry(attempt, { delay: 40, attemptTimeout: 500 }).deadline(300);
    CPromise.retry(attempt, { delay: 50, attemptTimeout: 500 });
    await clock.tickAsync(50);
    expect(seen).to.eql([40, 80, 170, 260, 500]);
  });

  it('gives cleanup what it really has', async () => {
    const start = () =>
      CPromise.run(function* () {
        this.defer(read);
        try {
          yield pendingTask();
        } finally {
          yield probe();
        }
      });
    start()
      .deadline(10, { grace: 70 })
      .catch(() => {});
    start().timeout(20);
    await clock.tickAsync(20);
    await start().timeout(100).halt();
    expect(seen).to.eql([70, ...Array(5).fill(Infinity)]);
  });

  it('copes with a very long chain, and with tasks that wait on each other', () => {
    const first = pendingTask();
    let last = first;
    for (let count = 0; count < 20_000; count++) last = last.then();
    last.timeout(100);
    expect(first.timeLeft).to.equal(100);
    const [one, other] = [pendingTask().timeout(50), pendingTask()];
    one.resolve(other.resolve(one));
    expect(other.timeLeft).to.equal(50);
  });
});
