import { expect } from 'chai';
import { CPromise, CanceledError, E_REASON_UNMOUNTED } from 'coscope';
import {
  deferred,
  expectCanceled,
  fakeClock,
  pendingTask,
  reasonOf,
  strayErrors,
  turn,
} from '../../support/helpers.js';

const boom = new Error('boom');
const throwing = (reason) => () => {
  throw reason;
};

describe('cleanup', () => {
  let clock, log;
  beforeEach(() => {
    clock = fakeClock();
    log = [];
  });
  const note = (text) => void log.push(`${Date.now()} ${text}`);

  describe('defer', () => {
    const endings = {
      returns: [(gate) => gate.resolve('value'), 'value'],
      throws: [(gate) => gate.reject(boom), 'boom'],
      'is canceled': [(gate, task) => task.cancel(), 'canceled'],
      'is halted': [(gate, task) => task.halt(), 'canceled'],
    };
    for (const [name, [end, outcome]] of Object.entries(endings)) {
      it(`runs plain, async and generator cleanup in reverse, one at a time, when the body ${name}`, async () => {
        const gate = pendingTask();
        const task = CPromise.run(function* () {
          this.defer(() => note('plain'));
          this.defer(async () => {
            await CPromise.delay(10);
            note('async');
          });
          this.defer(function* () {
            yield CPromise.delay(20);
            note('generator');
            return 'ignored';
          });
          try {
            return yield gate;
          } finally {
            note('finally');
          }
        });
        task.done((value) => note(value.message ?? value));
        end(gate, task);
        await clock.runAllAsync();
        expect(log).to.eql(['0 finally', '20 generator', '30 async', '30 plain', `30 ${outcome}`]);
      });
    }

    it('shields cleanup from every request, and from the timeout', async () => {
      const task = CPromise.run(function* () {
        this.timeout(5).defer(function* () {
          yield CPromise.delay(10);
          note(`cleaned, aborted ${this.signal.aborted}`);
        });
      });
      await turn();
      task.cancel(E_REASON_UNMOUNTED);
      task.halt().then(() => note('stopped'));
      await clock.runAllAsync();
      expect(log).to.eql(['10 cleaned, aborted false', '10 stopped']);
    });

    it('gives the cancel to a body above although the task below was only cleaning up', async () => {
      const task = CPromise.run(function* () {
        yield function* () {
          this.defer(() => CPromise.delay(10));
        };
        note('went on');
      });
      task.canceled(() => note('canceled'));
      await turn();
      task.cancel();
      await clock.runAllAsync();
      expect(log).to.eql(['10 canceled']);
    });

    it('runs all although some throw; the first failure is the outcome and the rest are stray', async () => {
      const task = CPromise.run(function* () {
        this.defer(() => note('ran'))
          .defer(throwing('second'))
          .defer(() => Promise.reject('first'));
      });
      expect(await reasonOf(task)).to.equal('first');
      expect(await strayErrors()).to.eql(['second']);
      expect(log).to.eql(['0 ran']);
    });

    it('puts a failure of cleanup before a cancel', async () => {
      const task = pendingTask().defer(throwing(boom));
      task.cancel();
      expect(await reasonOf(task)).to.equal(boom);
    });

    it('does not let a canceled cleanup hide a real failure', async () => {
      const task = pendingTask().defer(throwing(boom)).defer(throwing(new CanceledError()));
      expect(await reasonOf(task.resolve())).to.equal(boom);
    });

    it('runs cleanup that other cleanup defers, next', async () => {
      await CPromise.run(function* () {
        this.defer(() => note('oldest'));
        this.defer(() => void this.defer(() => note('added')));
      });
      expect(log).to.eql(['0 added', '0 oldest']);
    });

    it('serves executors, async functions and links', async () => {
      await new CPromise((resolve, reject, task) => {
        task.defer(() => note('executor'));
        resolve();
      });
      await CPromise.run(async function () {
        this.defer(() => note('async'));
      });
      await CPromise.resolve().then((value, link) => void link.defer(() => note('link')));
      expect(log).to.eql(['0 executor', '0 async', '0 link']);
    });

    it('does not lose cleanup that comes after the task has settled', async () => {
      const late = deferred();
      const task = CPromise.run(async function () {
        await late.promise;
        this.defer(() => note('cleaned'));
      });
      await task.halt();
      late.resolve();
      await turn();
      expect(log).to.eql(['0 cleaned']);
    });
  });

  describe('acquire', () => {
    const release = (resource) => note(`released ${resource}`);
    const using = (...args) =>
      CPromise.run(function* () {
        note(`got ${yield this.acquire(...args)}`);
        yield CPromise.delay(10);
      });
    const sources = {
      'a task': () => CPromise.delay(10, 'file'),
      'a promise': () => Promise.resolve(CPromise.delay(10, 'file')),
      'a function': () => () => CPromise.delay(10, 'file'),
      'a generator function': () =>
        function* () {
          return yield CPromise.delay(10, 'file');
        },
    };
    for (const [name, open] of Object.entries(sources)) {
      it(`gives the resource of ${name} and releases it when the task ends`, async () => {
        using(open(), release).then(() => note('settled'));
        await clock.runAllAsync();
        expect(log).to.eql(['10 got file', '20 released file', '20 settled']);
      });

      for (const request of ['cancel', 'halt']) {
        it(`releases the resource of ${name} that arrives after a ${request}`, async () => {
          const task = using(open(), release);
          task.canceled(() => note('canceled'));
          task[request]();
          await clock.runAllAsync();
          expect(log).to.eql(['10 released file', '10 canceled']);
        });
      }
    }

    for (const limit of ['deadline', 'timeout']) {
      const open = () => new Promise((resolve) => setTimeout(resolve, 10, 'file'));
      const promises = {
        'a promise': open,
        'a function': () => open,
        'an async function': () => async () => await open(),
      };
      for (const [name, work] of Object.entries(promises)) {
        it(`releases at once the resource of ${name} that comes after its own ${limit}`, async () => {
          CPromise.run(function* () {
            const acquiring = this.acquire(work(), release)[limit](5);
            yield acquiring.catch(() => note('gave up'));
            yield CPromise.delay(20);
          });
          await clock.runAllAsync();
          expect(log).to.eql(['5 gave up', '10 released file']);
        });
      }
    }

    it('releases a resource that arrived just before the cancel', async () => {
      const task = using(CPromise.resolve('file'), release);
      task.cancel();
      await expectCanceled(task);
      expect(log).to.eql(['0 released file']);
    });

    it('releases a resource that the body never waited for, when it comes', async () => {
      CPromise.run(function* () {
        this.acquire(CPromise.delay(10, 'file'), release);
      }).then(() => note('settled'));
      await clock.runAllAsync();
      expect(log).to.eql(['0 settled', '10 released file']);
    });

    it('releases a resource whose sibling in a group failed', async () => {
      const task = CPromise.run(function* () {
        yield [this.acquire(CPromise.delay(10, 'file'), release), Promise.reject(boom)];
      });
      task.catch((error) => note(error.message));
      await clock.runAllAsync();
      expect(log).to.eql(['10 released file', '10 boom']);
    });

    it('releases the resource of an async function that was canceled while it waited', async () => {
      CPromise.run(async function () {
        await this.acquire(CPromise.delay(10, 'file'), release);
      }).cancel();
      await clock.runAllAsync();
      expect(log).to.eql(['10 released file']);
    });

    it('releases in reverse order, among deferred functions', async () => {
      await CPromise.run(function* () {
        yield this.acquire(Promise.resolve('first'), function* (resource) {
          release(yield resource);
        });
        this.defer(() => note('deferred'));
        yield this.acquire(Promise.resolve('second'), release);
      });
      expect(log).to.eql(['0 released second', '0 deferred', '0 released first']);
    });

    it('throws a failure to acquire at the yield, and releases nothing', async () => {
      const task = CPromise.run(function* () {
        try {
          yield this.acquire(Promise.reject(boom), release);
        } catch (error) {
          return error;
        }
      });
      expect(await task).to.equal(boom);
      expect(log).to.eql([]);
    });

    it('prefers release to asyncDispose, and asyncDispose to dispose', async () => {
      const disposable = {
        name: 'sync',
        [Symbol.dispose]() {
          note(`dispose ${this.name}`);
        },
      };
      const both = {
        ...disposable,
        name: 'both',
        async [Symbol.asyncDispose]() {
          await turn();
          note(`asyncDispose ${this.name}`);
        },
      };
      await CPromise.run(function* () {
        yield this.acquire(disposable);
        yield this.acquire(Promise.resolve(both));
        yield this.acquire(both, ({ name }) => release(name));
      });
      expect(log).to.eql(['0 released both', '0 asyncDispose both', '0 dispose sync']);
    });

    it('takes null for a resource that needs no release, as using does', async () => {
      expect(await pendingTask().acquire(Promise.resolve(null))).to.equal(null);
    });

    it('fails clearly when the resource cannot be released', async () => {
      const error = await reasonOf(using(Promise.resolve({})));
      expect(error).to.be.instanceOf(TypeError);
      expect(error.message).to.match(/acquire.*release/);
    });
  });
});
