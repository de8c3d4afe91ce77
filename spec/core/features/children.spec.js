import { expect } from 'chai';
import { CPromise, E_REASON_TIMEOUT } from 'coscope';
import {
  expectCanceled,
  fakeClock,
  pendingTask,
  reasonOf,
  strayErrors,
  unhandledRejections,
} from '../../support/helpers.js';

const boom = new Error('boom');

describe('spawn', () => {
  let clock, log;
  beforeEach(() => {
    clock = fakeClock();
    log = [];
  });
  const note = (text) => void log.push(`${Date.now()} ${text}`);
  function* service(name, cleanupTime = 0) {
    try {
      yield pendingTask();
    } catch (error) {
      note(`${name} caught`);
      throw error;
    } finally {
      if (cleanupTime) yield CPromise.delay(cleanupTime);
      note(`${name} stopped`);
    }
  }
  function* failAfter(ms) {
    yield CPromise.delay(ms);
    throw boom;
  }
  async function play(body) {
    const task = CPromise.run(body);
    task.done((value, isRejected) =>
      note(isRejected ? `rejected ${value.message}` : `fulfilled ${value}`),
    );
    await clock.runAllAsync();
  }

  it('starts a function now, with its arguments, as a task of its own', async () => {
    const child = pendingTask().spawn(
      function* (a, b) {
        log.push(this, a, b);
        return 'value';
      },
      1,
      2,
    );
    expect(log).to.have.ordered.members([child, 1, 2]);
    expect(await child).to.equal('value');
  });

  it('takes plain and async functions, tasks, promises and generator objects', async () => {
    const owner = pendingTask();
    const task = CPromise.resolve(3);
    const children = [(n) => n, async (n) => n + 1].map((fn) => owner.spawn(fn, 1));
    children.push(
      ...[
        task,
        Promise.resolve(4),
        (function* () {
          return 5;
        })(),
      ].map((work) => owner.spawn(work)),
    );
    expect(children[2]).to.equal(task);
    expect(await Promise.all(children)).to.eql([1, 2, 3, 4, 5]);
  });

  it('halts leftover children together, waits for them, runs deferred cleanup and only then settles', async () => {
    await play(function* () {
      this.defer(() => note('deferred'));
      this.spawn(service, 'slow', 20);
      this.spawn(service, 'quick', 10);
      yield CPromise.delay(5);
      return 'value';
    });
    expect(log).to.eql([
      '15 quick stopped',
      '25 slow stopped',
      '25 deferred',
      '25 fulfilled value',
    ]);
  });

  it('keeps children alive while the task follows what its body returned', async () => {
    await play(function* () {
      this.spawn(service, 'child');
      return CPromise.delay(10, 'value');
    });
    expect(log).to.eql(['10 child stopped', '10 fulfilled value']);
  });

  it("halts children after a canceled owner's own code has ended", async () => {
    await play(function* () {
      this.timeout(5).spawn(service, 'child', 10);
      yield* service('owner', 10);
    });
    expect(log).to.eql([
      '5 owner caught',
      '15 owner stopped',
      '25 child stopped',
      '25 rejected timeout',
    ]);
  });

  it('keeps the children of an owner that recovers from a cancel', async () => {
    await play(function* () {
      const child = this.timeout(5).spawn(CPromise.delay(20, 'value'));
      try {
        yield pendingTask();
      } catch {
        return yield child;
      }
    });
    expect(log).to.eql(['20 fulfilled value']);
  });

  it("halts the owner and the siblings on a child's failure", async () => {
    await play(function* () {
      this.spawn(service, 'sibling', 10);
      this.spawn(failAfter, 5);
      yield* service('owner', 10);
    });
    expect(log).to.eql(['15 owner stopped', '25 sibling stopped', '25 rejected boom']);
  });

  it('halts the owner even if it waits on that child inside try, or the child has a catch link', async () => {
    await play(function* () {
      try {
        yield this.spawn(failAfter, 5);
      } catch {
        note('caught');
      }
    });
    await play(function* () {
      this.spawn(failAfter, 5).catch(() => {});
      yield pendingTask();
    });
    expect(log).to.eql(['5 rejected boom', '10 rejected boom']);
  });

  it('fails an owner whose child fails at once, even if its body then returns', async () => {
    await play(function* () {
      this.spawn(() => {
        throw boom;
      });
      return 'value';
    });
    await play(function* () {
      this.spawn(CPromise.reject(boom));
      yield;
      note('went on');
    });
    expect(log).to.eql(['0 rejected boom', '0 rejected boom']);
  });

  it('halts an atomic or detached owner too', async () => {
    for (const type of ['await', 'detached']) {
      await play(function* () {
        this.atomic(type).spawn(failAfter, 5);
        yield pendingTask();
      });
    }
    expect(log).to.eql(['5 rejected boom', '10 rejected boom']);
  });

  it('carries a failure up through the owners of owners', async () => {
    await play(function* () {
      this.spawn(function* () {
        this.spawn(failAfter, 5);
        yield* service('middle');
      });
      yield* service('top');
    });
    expect(log).to.eql(['5 middle stopped', '5 top stopped', '5 rejected boom']);
  });

  it("lets the owner's consumer catch the failure", async () => {
    await play(function* () {
      try {
        yield function* () {
          this.spawn(failAfter, 5);
          yield pendingTask();
        };
      } catch (error) {
        return error.message;
      }
    });
    expect(log).to.eql(['5 fulfilled boom']);
  });

  it('reports the second of two failing children as stray', async () => {
    const owner = pendingTask();
    const [first, second] = [owner.spawn(pendingTask()), owner.spawn(pendingTask())];
    first.reject('first');
    second.reject('second');
    expect(await reasonOf(owner)).to.equal('first');
    expect(await strayErrors()).to.eql(['second']);
  });

  it("rejects with the failure of a leftover child's cleanup", async () => {
    await play(function* () {
      this.spawn(function* () {
        try {
          yield pendingTask();
        } finally {
          yield failAfter(5);
        }
      });
      return 'value';
    });
    expect(log).to.eql(['5 rejected boom']);
  });

  it('does not disturb the owner when a child is canceled, halted or times out', async () => {
    const owner = pendingTask();
    owner.spawn(pendingTask()).cancel();
    owner.spawn(pendingTask()).halt();
    const slow = owner.spawn(pendingTask()).timeout(5);
    await clock.runAllAsync();
    await expectCanceled(slow, E_REASON_TIMEOUT);
    expect(owner).to.include({ isPending: true, isCanceled: false });
  });

  it('does not count the owner as a consumer', async () => {
    const owner = pendingTask();
    const child = owner.spawn(pendingTask());
    child.then().cancel();
    await expectCanceled(child);
    expect(owner.isPending).to.equal(true);
  });

  it('halts a leftover child even though it has consumers', async () => {
    const owner = pendingTask();
    const link = owner.spawn(pendingTask()).then();
    await owner.resolve();
    await expectCanceled(link);
  });

  it('waits for an atomic child and lets a detached one go', async () => {
    await play(function* () {
      this.spawn(CPromise.delay(10).then(() => note('atomic'))).atomic();
      this.spawn(CPromise.delay(20).then(() => note('detached'))).atomic('detached');
      return 'value';
    });
    expect(log).to.eql(['10 atomic', '10 fulfilled value', '20 detached']);
  });

  it('does not leave running a child that deferred cleanup spawned', async () => {
    await play(function* () {
      this.defer(() => void this.spawn(service, 'late', 5));
      return 'value';
    });
    expect(log).to.eql(['5 late stopped', '5 fulfilled value']);
  });

  it('does not start a function, and halts a task, once the owner has settled', async () => {
    const owner = CPromise.resolve();
    await expectCanceled(owner.spawn(() => note('started')));
    await expectCanceled(owner.spawn(pendingTask()));
    expect(log).to.eql([]);
  });

  it('refuses the owner itself, and a task that has an owner', () => {
    const owner = pendingTask();
    for (const work of [owner, pendingTask().spawn(pendingTask())])
      expect(() => owner.spawn(work)).to.throw(TypeError, /spawn/);
  });

  it('leaves the failure of a detached child that was let go to the host', async () => {
    await play(function* () {
      this.spawn(failAfter, 5).atomic('detached');
      return 'value';
    });
    expect(log).to.eql(['0 fulfilled value']);
    expect(await unhandledRejections()).to.eql([boom]);
  });
});
