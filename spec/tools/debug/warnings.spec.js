import { expect } from 'chai';
import { CPromise, CanceledError, abortable, createRunner } from 'coscope';
import { reactive } from 'vue';
import { pendingTask, waitingOn } from '../../support/helpers.js';
import { lineAt, useDebug } from './support.js';

const { delay, promisify, run } = CPromise;
const forever = () => new Promise(() => {});
const ignore = () => {};

const load = promisify(function* load(ms = 1000) {
  return yield delay(ms);
});

describe('coscope/debug: warnings', () => {
  const debug = useDebug();

  /** Runs `program` twice, as a warning is given once for each place. */
  function warns(name, code, text, program) {
    it(`explains ${name}`, async () => {
      program();
      program();
      const warnings = await debug.warningsAfter();
      expect(warnings.map((warning) => warning.code)).to.deep.equal([code]);
      expect(warnings[0].message).to.match(text);
      expect(lineAt(warnings[0].place)).to.include('// here');
    });
  }

  function isSilent(name, program) {
    it(`says nothing of ${name}`, async () => {
      program();
      expect(await debug.warningsAfter()).to.deep.equal([]);
    });
  }

  describe('this in a method call', () => {
    const search = promisify(function* search() {
      yield delay(1);
      return this.signal;
    });
    warns('a table of bodies', 'this-not-task', /search was called as a method.*no signal/, () => {
      ({ search }).search(); // here
    });
    warns('a reactive store', 'this-not-task', /has no signal/, () => {
      reactive({ search }).search(); // here
    });
    warns('an async function', 'this-not-task', /has no isCanceled/, () => {
      const get = promisify(async function () {
        await delay(1);
        return this.isCanceled;
      });
      ({ get }).get(); // here
    });
    warns('a method of a task, on a frozen object', 'this-not-task', /has no deadline/, () => {
      const get = promisify(function* () {
        this.deadline(5);
      });
      Object.freeze({ get }).get().catch(ignore); // here
    });
    isSilent('a method that uses its object, or nothing', () => {
      ({ search, signal: null }).search();
      ({ load }).load();
      const get = promisify(function* () {
        this.fetch();
      });
      ({ get }).get().catch(ignore);
    });
    isSilent("a read that is not the body's", () => {
      const api = { load };
      api.load();
      expect(api.signal).to.equal(undefined);
    });

    it('warns once of each body that one line calls', async () => {
      const browse = promisify(function* browse() {
        return yield this.signal;
      });
      const tools = { search, browse };
      for (const name of ['search', 'browse', 'search']) tools[name]();
      const warnings = await debug.warningsAfter();
      expect(warnings.map(({ message }) => message.split(' ')[0])).to.have.members([
        'search',
        'browse',
      ]);
    });

    it('leaves the object as it would be without debugging', async () => {
      const start = promisify(function* () {
        this.signal = 'mine';
        yield delay(5);
        return this;
      });
      const api = { start, load };
      const tasks = [api.start(), api.load(10), api.load(100_000)];
      expect(Object.keys(api)).to.deep.equal(['start', 'load', 'signal']);
      await debug.warningsAfter();
      expect(await tasks[0]).to.equal(api);
      debug.disable();
      expect(Reflect.ownKeys(api)).to.deep.equal(['start', 'load', 'signal']);
      expect(api.signal).to.equal('mine');
      tasks[2].cancel();
    });

    it('takes its getters off when the last call has ended', async () => {
      const api = { load };
      api.load(5);
      await debug.warningsAfter();
      expect(Reflect.ownKeys(api)).to.deep.equal(['load']);
    });
  });

  describe('shared work', () => {
    warns('a side branch', 'shared-work', /stopped at load.*consumer: a finally link\./, () => {
      const task = load(); // here
      task.finally(ignore);
      waitingOn(task).cancel();
    });
    warns('an await', 'shared-work', /consumer: an await/, async () => {
      const task = load(); // here
      task.then().timeout(5).catch(ignore);
      await task;
    });
    warns('other bodies', 'shared-work', /consumer: sidebar, and 1 more/, () => {
      const task = load(); // here
      run(function* sidebar() {
        yield task;
      });
      task.then();
      waitingOn(task).halt();
    });
    isSilent('a cancel that takes every consumer', () => {
      const task = load();
      CPromise.all([waitingOn(task), waitingOn(task)]).cancel();
    });
    isSilent('a forced cancel', () => {
      const task = load();
      task.then();
      task.then().cancel('stop', true);
    });
    isSilent('detached work', () => {
      const task = load().atomic('detached');
      task.then();
      task.then().cancel();
    });
    isSilent('a lost race', () => {
      const task = load();
      task.then();
      CPromise.race([task, delay(1)]);
    });
    isSilent('a listener', () => waitingOn(load().onDone(ignore)).cancel());
    isSilent('consumers that each have an aggregate', () => {
      const task = load();
      waitingOn(task.aggregate());
      waitingOn(task.aggregate()).cancel();
    });
    isSilent('calls that a runner combines', () => {
      const runner = createRunner(load, { combine: true });
      runner();
      waitingOn(runner()).cancel();
    });
  });

  describe('a timeout that nobody saw', () => {
    warns('one with no consumer', 'timeout-unseen', /load timed out after 5 ms/, () => {
      load().timeout(5); // here
    });
    warns("a child's, while its owner hangs", 'timeout-unseen', /use deadline/, () =>
      run(function* () {
        this.spawn(load).timeout(5); // here
        yield forever();
      }),
    );
    warns('one that passes links and bodies', 'timeout-unseen', /load/, () => {
      const task = load().timeout(5); // here
      waitingOn([task.then(ignore).finally(ignore)]);
    });
    warns('one that a late link only passes on', 'timeout-unseen', /load/, () => {
      const task = load().timeout(5); // here
      setTimeout(() => task.then(ignore), 100);
    });
    isSilent('a handler', () => load().timeout(5).then(ignore).canceled());
    isSilent('a handler that throws it on', () => load().timeout(5).catch(CanceledError.rethrow));
    isSilent('a listener', () => load().timeout(5).onDone(ignore));
    isSilent('allSettled', () => CPromise.allSettled([load().timeout(5), delay(20_000)]));
    isSilent('one of two branches that handles it', () => {
      const task = load().timeout(5);
      task.then(ignore);
      task.then().then().catch(ignore);
    });
    isSilent('an await that comes later', async () => {
      const task = load().timeout(5);
      await delay(2000);
      await Promise.allSettled([task]);
    });
    isSilent('a body that catches it and goes on for long', () =>
      run(function* () {
        try {
          yield load().timeout(5);
        } catch {
          yield forever();
        }
      }),
    );
    isSilent('a task that is there for its signal', () => pendingTask().timeout(5).signal);
    isSilent('a timeout that never fires', () => load(1).timeout(5));
  });

  describe('a timeout that a body replaced', () => {
    warns('a longer one', 'timeout-replaced', /slow .* of 20 ms with one of 5000 ms/, () =>
      run(function* slow() {
        yield null;
        this.timeout(5000); // here
      }).timeout(20),
    );
    warns('the removal of an attemptTimeout', 'timeout-replaced', /with none/, () =>
      CPromise.retry(
        function* () {
          this.timeout(0); // here
        },
        { attemptTimeout: 20 },
      ),
    );
    isSilent('starting it over', () =>
      run(function* () {
        for (let round = 0; round < 3; round++) {
          yield delay(15);
          this.timeout(this.timeout());
        }
      }).timeout(20),
    );
    isSilent('a body that changes its own', () =>
      run(function* () {
        this.timeout(20);
        yield null;
        this.timeout(50);
      }),
    );
    isSilent('a caller that changes its own', () => load(1).timeout(20).timeout(50));
  });

  describe('a timeout that a body swallowed', () => {
    const careless = promisify(function* careless(wait) {
      try {
        yield wait();
      } catch {
        return 'nothing';
      }
    });
    function* poll(rounds) {
      while (rounds--) {
        try {
          yield load(10);
        } catch {
          yield delay(1);
        }
      }
    }

    warns('a catch that returns', 'timeout-swallowed', /careless caught .* 5 ms/, () => {
      careless(forever).timeout(5); // here
    });
    warns('the same, up a chain', 'timeout-swallowed', /careless/, () => {
      careless(load).then(String).timeout(5); // here
    });
    warns("a loop that catches its body's own", 'timeout-swallowed', /round its loop/, () =>
      run(function* () {
        this.timeout(25); // here
        yield* poll(5);
      }),
    );
    warns('a loop further down', 'timeout-swallowed', /poll caught[^]*it was waiting at/, () => {
      const task = waitingOn(run(poll, { args: [5] }));
      task.timeout(25).canceled(); // here
    });
    isSilent('a fallback for its own timeout', () =>
      run(function* () {
        this.timeout(5);
        try {
          return yield load();
        } catch {
          return yield load(1);
        }
      }),
    );
    isSilent('a loop with a timeout for each round', () =>
      run(function* () {
        for (let round = 0; round < 2000; round++) {
          this.timeout(5);
          try {
            yield load();
          } catch {
            // The next round tries again.
          }
        }
      }),
    );
    isSilent('cleanup that waits in the same way', () => {
      function* sleep() {
        yield delay(10);
      }
      run(function* () {
        try {
          yield* sleep();
        } finally {
          for (let round = 0; round < 3; round++) yield* sleep();
        }
      })
        .timeout(5)
        .canceled();
    });
    isSilent('a handler that recovers', () => load().catch(ignore).timeout(5));
    isSilent('an inner fallback, as the outer body still gets it', () =>
      waitingOn(careless(load)).timeout(5).canceled(),
    );
    isSilent('attempts that time out', () =>
      CPromise.retry(() => load(), { attemptTimeout: 5, delay: 1 }).catch(ignore),
    );
  });

  describe('a body that has not ended', () => {
    warns('the deepest one only', 'slow-stop', /^stubborn has not ended 5000 ms[^]*delay </, () => {
      function* stubborn() {
        try {
          yield forever();
        } catch {
          yield delay(30_000);
        }
      }
      const task = run(stubborn); // here
      waitingOn(waitingOn(task)).cancel();
    });
    warns('cleanup that hangs after a halt', 'slow-stop', /deferred[^]*canceled at file/, () => {
      function* body() {
        this.defer(forever);
        yield forever();
      }
      run(body).halt(); // here
    });
    warns('atomic work', 'slow-stop', /It is atomic/, () => {
      load(30_000).atomic().cancel(); // here
    });
    warns('foreign work that ignores its signal', 'slow-stop', /^abortable/, () => {
      abortable(forever).cancel(); // here
    });
    isSilent('cleanup that ends in time', () =>
      load()
        .defer(() => delay(4900))
        .cancel(),
    );
    isSilent('a body that was paused in its cleanup', () => {
      const task = load().defer(() => delay(100));
      task.cancel();
      setTimeout(() => task.pause(), 10);
    });
  });

  describe('a function that never calls back', () => {
    const double = promisify(function double(x) {
      return x * 2;
    });
    warns('a number', 'no-callback', /double returned 4, .* after 5000 ms[^]*fnType/, () => {
      double(2); // here
    });
    warns('an object, if it times out first', 'no-callback', /when it timed out/, () => {
      const task = promisify((id) => ({ id }))(1); // here
      task.timeout(5).canceled();
    });
    isSilent('one that calls back', () => promisify((done) => (setTimeout(done, 100), true))());
    isSilent('one that calls back at once', () => promisify((done) => (done(), true))());
    isSilent('a slow one that returns nothing', () => promisify((_done) => {})());
    isSilent('a slow one that returns a handle', () => promisify((_done) => new Map())());
    isSilent('one that is canceled', () => double(2).cancel());
  });

  describe('an array that grew', () => {
    warns('work that is found on the way', 'array-grew', /from 1 to 2 items after all /, () => {
      const jobs = [delay(5).then(() => jobs.push(delay(5)))];
      CPromise.all(jobs); // here
    });
    warns('a pool', 'array-grew', /after allSettled/, () => {
      const pages = ['/'];
      const mapper = () => delay(5).then(() => pages.push('/about'));
      CPromise.allSettled(pages, { concurrency: 2, mapper }); // here
    });
    warns('one that is filled too late', 'array-grew', /from 0 to 1/, async () => {
      const jobs = [];
      const all = CPromise.all(jobs); // here
      jobs.push(delay(5));
      await all;
    });
    isSilent('growth that the pool does read', () => {
      const pages = [0];
      const mapper = (page) => delay(5).then(() => page < 3 && pages.push(page + 1));
      CPromise.all(pages, { concurrency: 1, mapper });
    });
    isSilent('an array that is used again', async () => {
      const batch = [];
      for (let round = 0; round < 3; round++) {
        await CPromise.all(batch);
        batch.push(delay(5));
      }
    });
    isSilent('a race', () => {
      const running = [delay(5)];
      CPromise.race(running);
      running.push(delay(5));
    });
  });

  it('warns again for another place', async () => {
    load().timeout(5);
    load().timeout(5);
    expect(await debug.warningsAfter()).to.have.length(2);
  });

  it('leaves no timer and says no more once it is off', async () => {
    load().timeout(5);
    await debug.clock.tickAsync(10);
    debug.disable();
    expect(debug.clock.countTimers()).to.equal(0);
    expect(await debug.warningsAfter()).to.deep.equal([]);
  });
});
