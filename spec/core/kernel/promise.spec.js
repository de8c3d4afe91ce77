import { expect } from 'chai';
import Default, * as root from 'coscope';
import { CPromise, CanceledError, E_REASON_TIMEOUT } from 'coscope';
import sinon from 'sinon';
import {
  deferred,
  expectCanceled,
  fakeClock,
  pendingTask,
  reasonOf,
  turn,
} from '../../support/helpers.js';

const boom = new Error('boom');

describe('a task as a promise', () => {
  it('is an instance of both Promise and CPromise, and so are its links', () => {
    const task = CPromise.resolve(1);
    for (const each of [task, task.then(), task.catch(), task.finally(), task.canceled()]) {
      expect(each).to.be.instanceOf(Promise).and.instanceOf(CPromise);
      expect(each.constructor).to.equal(CPromise);
    }
    expect(Promise.resolve()).not.to.be.instanceOf(CPromise);
  });

  it('is the default export too', () => {
    expect(Default).to.equal(CPromise);
    expect(root.promisify).to.equal(CPromise.promisify);
  });

  it('works with await and the native combinators', async () => {
    const one = CPromise.resolve(1);
    expect(await one).to.equal(1);
    expect(await Promise.all([one, 2])).to.eql([1, 2]);
    expect(await Promise.race([pendingTask(), one])).to.equal(1);
    expect(await reasonOf(Promise.resolve(CPromise.reject(boom)))).to.equal(boom);
  });

  it('runs a chain in step with a native chain', async () => {
    const log = [];
    for (const [name, kind] of Object.entries({ task: CPromise, native: Promise })) {
      kind
        .resolve()
        .then(() => log.push(name + 1))
        .then(() => log.push(name + 2))
        .then(() => log.push(name + 3));
    }
    await turn();
    expect(log).to.eql(['task1', 'native1', 'task2', 'native2', 'task3', 'native3']);
  });

  it('lets React write status, value and reason on it without harm', async () => {
    const task = pendingTask();
    const link = task.then((value) => value + 1);
    for (const each of [task, link]) {
      for (const name of ['status', 'value', 'reason']) expect(name in each, name).to.equal(false);
      Object.assign(each, { status: 'rejected', value: 'wrong', reason: 'wrong' });
    }
    task.resolve(1);
    expect(await link).to.equal(2);
    expect(link).to.include({ status: 'rejected', value: 'wrong', reason: 'wrong' });
  });

  describe('the constructor', () => {
    it('calls the executor at once, with the task as third argument and as this', () => {
      const executor = sinon.spy();
      const task = new CPromise(executor);
      expect(executor.callCount).to.equal(1);
      expect(executor.firstCall.thisValue).to.equal(task);
      expect(executor.firstCall.args.map((arg) => typeof arg)).to.eql([
        'function',
        'function',
        'object',
      ]);
      expect(executor.firstCall.args[2]).to.equal(task);
    });

    it('rejects with what the executor throws', async () => {
      const task = new CPromise(() => {
        throw boom;
      });
      expect(await reasonOf(task)).to.equal(boom);
    });

    it('keeps the first outcome that the executor gives', async () => {
      const late = deferred();
      const task = new CPromise((resolve, reject) => {
        resolve(late.promise);
        resolve('second');
        reject(boom);
      });
      await turn();
      expect(task.isPending).to.equal(true);
      late.resolve('first');
      expect(await task).to.equal('first');
    });

    it('rejects when the thenable that it is resolved with is broken', async () => {
      const broken = {
        get then() {
          throw boom;
        },
      };
      expect(await reasonOf(new CPromise((resolve) => resolve(broken)))).to.equal(boom);
    });

    it('keeps an array or a function that it is resolved with as data', async () => {
      for (const value of [[pendingTask()], function* () {}, (function* () {})()]) {
        expect(await new CPromise((resolve) => resolve(value))).to.equal(value);
      }
    });

    it('needs no executor', async () => {
      const tasks = [new CPromise(), new CPromise(null), new CPromise(undefined, {})];
      await turn();
      expect(tasks.map((task) => task.isPending)).to.eql([true, true, true]);
    });

    it('takes a timeout, a label, a weight and a signal', async () => {
      fakeClock();
      const controller = new AbortController();
      const task = new CPromise(null, {
        timeout: 50,
        label: 'job',
        weight: 3,
        signal: controller.signal,
      });
      expect([task.timeout(), task.label(), task.weight()]).to.eql([50, 'job', 3]);
      controller.abort('enough');
      expect((await expectCanceled(task)).message).to.equal('enough');
    });

    it('shows the options to the executor', () => {
      let seen;
      new CPromise(
        (resolve, reject, task) => {
          seen = [task.label(), task.weight()];
        },
        { label: 'job', weight: 2 },
      );
      expect(seen).to.eql(['job', 2]);
    });

    it('reads a number as the timeout and a string as the label', async () => {
      const clock = fakeClock();
      expect(new CPromise(null, 'job').label()).to.equal('job');
      const task = new CPromise(null, 50);
      await clock.tickAsync(50);
      await expectCanceled(task, E_REASON_TIMEOUT);
    });

    it('accepts nativeController and ignores it', () => {
      for (const nativeController of [true, false]) {
        expect(new CPromise(null, { nativeController }).signal).to.be.instanceOf(AbortSignal);
      }
    });
  });

  describe('settling from outside', () => {
    it('fulfils or rejects, and keeps the first outcome', async () => {
      expect(await pendingTask().resolve(1).resolve(2).reject(boom)).to.equal(1);
      expect(await reasonOf(pendingTask().reject(boom).resolve(1))).to.equal(boom);
    });

    it("wins over the executor's later call", async () => {
      const { promise, resolve } = CPromise.withResolvers();
      promise.resolve('outside');
      resolve('inside');
      expect(await promise).to.equal('outside');
    });

    it('follows a promise or a task', async () => {
      expect(await pendingTask().resolve(Promise.resolve(1))).to.equal(1);
      expect(await reasonOf(pendingTask().resolve(CPromise.reject(boom)))).to.equal(boom);
    });

    it('rejects a task that is resolved with itself', async () => {
      const task = pendingTask();
      expect(await reasonOf(task.resolve(task))).to.be.instanceOf(TypeError);
    });

    for (const [method, outcome] of [
      ['resolve', 'fulfilled'],
      ['reject', 'rejected'],
    ]) {
      it(`stops a running body before ${method}() takes effect`, async () => {
        const log = [];
        const work = pendingTask().onCancel(() => log.push('work stopped'));
        const task = CPromise.run(function* () {
          try {
            yield work;
          } catch {
            log.push('caught');
          } finally {
            yield turn();
            log.push('cleaned');
          }
        });
        await task[method]('x').then(
          (value) => log.push(`fulfilled ${value}`),
          (reason) => log.push(`rejected ${reason}`),
        );
        expect(log).to.eql(['work stopped', 'cleaned', `${outcome} x`]);
      });

      it(`does not call a body that ${method}() settled canceled`, async () => {
        const task = CPromise.run(function* () {
          yield pendingTask();
        });
        await Promise.allSettled([task[method](boom)]);
        expect(task.isCanceled).to.equal(false);
      });
    }

    it('skips the handler of a link that is resolved early', async () => {
      const handler = sinon.spy();
      const source = pendingTask();
      const link = source.then(handler).resolve('early');
      source.resolve('late');
      expect(await link).to.equal('early');
      expect(handler.called).to.equal(false);
    });

    it('keeps the first outcome that a running body is given', async () => {
      const task = CPromise.run(function* () {
        yield pendingTask();
      });
      expect(await task.resolve(Promise.resolve(1)).resolve(2).reject(boom)).to.equal(1);
    });

    it("gives way to a failure of the body's cleanup", async () => {
      const task = CPromise.run(function* () {
        try {
          yield pendingTask();
        } finally {
          yield Promise.reject(boom);
        }
      });
      expect(await reasonOf(task.resolve(1))).to.equal(boom);
    });

    it('stops a chain or a group too, and takes a CanceledError as it is', async () => {
      const error = new CanceledError();
      for (const wait of [(work) => work.then().then(), (work) => CPromise.all([work])]) {
        const work = pendingTask();
        expect(await reasonOf(wait(work).reject(error))).to.equal(error);
        expect(await reasonOf(work)).to.equal(error);
      }
    });

    it('settles a detached body, which no request could stop', async () => {
      const work = pendingTask();
      expect(
        await CPromise.run(function* () {
          yield work;
        })
          .atomic('detached')
          .resolve(1),
      ).to.equal(1);
      expect(work.isCanceled).to.equal(true);
    });

    it('lets a body settle its own task', async () => {
      const task = CPromise.run(function* () {
        this.resolve('early');
        yield pendingTask();
      });
      expect(await task).to.equal('early');
    });
  });

  describe('destructuring', () => {
    it("keeps a task's subscription methods and its signal working", async () => {
      const log = [];
      const task = new CPromise(
        (resolve, reject, { onCancel, onPause, onResume, onDone, onCapture, signal }) => {
          onCapture(() => log.push('capture'));
          onPause(() => log.push('pause'));
          onResume(() => log.push('resume'));
          onCancel(() => log.push('cancel'));
          onDone(() => log.push(`done, aborted ${signal.aborted}`));
        },
      );
      task.progress(() => {});
      task.pause();
      task.resume();
      task.cancel();
      await turn();
      expect(log).to.eql(['capture', 'pause', 'resume', 'cancel', 'done, aborted true']);
    });

    it('keeps the statics working', async () => {
      const { all, allSettled, any, race, resolve, reject, run, promisify, delay, retry } =
        CPromise;
      const { checkpoint, waitFor, withResolvers, try: attempt } = CPromise;
      const { isCPromise, isCanceledError, isPromisifiedFn, onStrayError } = CPromise;
      const target = new EventTarget();
      const tasks = [
        all([1]),
        allSettled([]),
        any([2]),
        race([3]),
        resolve(4),
        reject(5).catch((n) => n),
        run(() => 6),
        promisify(async () => 7)(),
        delay(0, 8),
        retry(() => 9),
        attempt(() => 10),
        checkpoint(),
        waitFor(target, 'go').then((event) => event.type),
      ];
      target.dispatchEvent(new Event('go'));
      expect(tasks.every(isCPromise)).to.equal(true);
      expect(await Promise.all(tasks)).to.eql([
        [1],
        [],
        2,
        3,
        4,
        5,
        6,
        7,
        8,
        9,
        10,
        undefined,
        'go',
      ]);
      expect(withResolvers().promise).to.be.instanceOf(CPromise);
      expect(isCanceledError(new CanceledError())).to.equal(true);
      expect(isPromisifiedFn(promisify(function* () {}))).to.equal(true);
      expect(onStrayError(() => {})()).to.equal(undefined);
    });

    it('lets resolve be passed to map, as the native one can be', async () => {
      expect(await Promise.all([1, 2, 3].map(CPromise.resolve, CPromise))).to.eql([1, 2, 3]);
    });
  });
});
