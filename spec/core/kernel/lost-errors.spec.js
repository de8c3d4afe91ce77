import { spawnSync } from 'node:child_process';
import { expect } from 'chai';
import { CPromise, CanceledError } from 'coscope';
import sinon from 'sinon';
import {
  deferred,
  expectCanceled,
  lost,
  pendingTask,
  reasonOf,
  strayErrors,
  turn,
  unhandledRejections,
} from '../../support/helpers.js';

const boom = new Error('boom');
const fail = () => {
  throw boom;
};

describe('unhandled rejections', () => {
  const failures = {
    'CPromise.reject': () => CPromise.reject(boom),
    'an executor': () => new CPromise(fail),
    'a task rejected from outside': () => pendingTask().reject(boom),
    'a body that fails at once': () =>
      CPromise.run(function* () {
        fail();
      }),
    'nested bodies': () =>
      CPromise.run(function* () {
        yield function* () {
          yield Promise.reject(boom);
        };
      }),
    'an async function': () => CPromise.run(async () => fail()),
    'a callback function': () => CPromise.promisify((done) => done(boom))(),
    'a wrapped native promise': () => CPromise.resolve(Promise.reject(boom)),
    'a long chain': () =>
      CPromise.resolve()
        .then(fail)
        .then()
        .finally(() => {})
        .canceled(),
    'a catch whose filter does not match': () => CPromise.reject(boom).catch(TypeError, () => {}),
    all: () => CPromise.all([CPromise.reject(boom), pendingTask()]),
    race: () => CPromise.race([Promise.reject(boom), pendingTask()]),
    'a retry': () => CPromise.retry(fail, 1),
    'a child': () =>
      CPromise.run(function* () {
        this.spawn(fail);
        yield pendingTask();
      }),
    'deferred cleanup': () =>
      CPromise.run(function* () {
        this.defer(fail);
      }),
  };
  for (const [name, start] of Object.entries(failures)) {
    it(`reports the failure of ${name} once, unless it is consumed`, async () => {
      start();
      expect(await unhandledRejections()).to.eql([boom]);
      start().catch(() => {});
      expect(await unhandledRejections()).to.eql([]);
    });
  }

  it('reports reasons that are not errors', async () => {
    for (const reason of [undefined, null, 0, 'text']) CPromise.reject(reason);
    expect(await unhandledRejections()).to.eql([undefined, null, 0, 'text']);
  });

  it('reports once for each branch that nobody handles', async () => {
    const source = CPromise.reject(boom);
    source.then();
    source.then();
    source.catch(() => {});
    expect(await unhandledRejections()).to.eql([boom, boom]);
  });

  it('stays quiet if a consumer comes within the same turn', async () => {
    const task = CPromise.reject(boom);
    for (let hop = 0; hop < 10; hop++) await null;
    task.catch(() => {});
    expect(await unhandledRejections()).to.eql([]);
    expect(lost.handledLate).to.equal(0);
  });

  const lateConsumers = {
    catch: (task) => task.catch(() => {}),
    await: (task) => Promise.allSettled([task]),
    'a body': (task) =>
      CPromise.run(function* () {
        yield task;
      }).catch(() => {}),
    'a group': (task) => CPromise.allSettled([task]),
    'an owner': (task) => {
      const owner = pendingTask();
      owner.spawn(task);
      return owner.catch(() => {});
    },
  };
  for (const [name, consume] of Object.entries(lateConsumers)) {
    it(`emits rejectionHandled once when ${name} comes late`, async () => {
      const task = CPromise.reject(boom);
      expect(await unhandledRejections()).to.eql([boom]);
      await consume(task);
      await turn();
      await consume(task);
      await turn();
      expect(lost.handledLate).to.equal(1);
    });
  }

  it('does not count listeners as consumers', async () => {
    pendingTask()
      .onDone(() => {})
      .progress(() => {})
      .reject(boom);
    expect(await unhandledRejections()).to.eql([boom]);
  });

  it('reports detached work that fails after its consumer left', async () => {
    const work = pendingTask().atomic('detached');
    work.then().cancel();
    await turn();
    work.reject(boom);
    expect(await unhandledRejections()).to.eql([boom]);
  });

  it('never reports a CanceledError', async () => {
    pendingTask()
      .then()
      .finally(() => {})
      .cancel();
    pendingTask().halt();
    CPromise.reject(new CanceledError()).then();
    CPromise.run(function* () {
      throw new CanceledError();
    });
    CPromise.run(async () => {
      throw new CanceledError();
    });
    CPromise.all([pendingTask(), pendingTask()]).cancel();
    expect(await unhandledRejections()).to.eql([]);
  });

  it("reports another library's error that is merely named CanceledError", async () => {
    const lookalike = Object.assign(new Error(), { name: 'CanceledError', code: 'ERR_CANCELED' });
    CPromise.reject(lookalike);
    expect(await unhandledRejections()).to.eql([lookalike]);
  });

  it('drops the late failure of a promise that a canceled task left', async () => {
    const late = deferred();
    CPromise.resolve(late.promise).cancel();
    await turn();
    late.reject(boom);
    expect(await unhandledRejections()).to.eql([]);
  });

  describe('in a process of its own', () => {
    const runScript = (script) =>
      spawnSync(
        process.execPath,
        ['--input-type=module', '-e', `import CPromise from 'coscope'; ${script}`],
        { encoding: 'utf8', timeout: 15000 },
      );

    it('ends the process with the error and the place where it arose', () => {
      const { status, stderr } = runScript(
        `CPromise.run(function* culprit() { yield; throw new Error('boom'); }).then();`,
      );
      expect(status).to.equal(1);
      expect(stderr).to.match(/Error: boom\s+at \S*culprit/);
    });

    it('lets the process end at once and in silence after cancels, halts and timeouts', () => {
      const result = runScript(`
        CPromise.delay(1e7).then().cancel();
        CPromise.run(function* () { yield CPromise.delay(1e7); }).halt();
        CPromise.delay(1e7).timeout(1);
        CPromise.delay(1).timeout(1e7);`);
      expect(result).to.include({ status: 0, stdout: '', stderr: '' });
    });

    it('names the same promise in unhandledRejection and rejectionHandled', () => {
      const result = runScript(`
        const task = CPromise.reject('boom');
        process.on('unhandledRejection', (reason, first) => {
          console.log(reason);
          process.on('rejectionHandled', (second) => console.log(first === second));
          setTimeout(() => task.catch(() => {}));
        });`);
      expect(result).to.include({ status: 0, stdout: 'boom\ntrue\n' });
    });

    it('prints a stray error and goes on', () => {
      const result = runScript(`
        new CPromise().onCancel(() => { throw new Error('boom'); }).cancel();
        setTimeout(() => console.log('alive'));`);
      expect(result).to.include({ status: 0, stdout: 'alive\n' });
      expect(result.stderr).to.include('Error: boom');
    });
  });
});

describe('stray errors', () => {
  const triggers = {
    cancel: (task) => task.cancel(),
    pause: (task) => task.pause(),
    resume: (task) => [task.pause(), task.resume()],
    progress: (task) => task.progress(0.5),
    capture: (task) => task.progress(() => {}),
    signal: (task) => task.emitSignal('type'),
    propagate: (task, source) => source.propagate('type'),
    done: (task) => task.resolve(),
    custom: (task) => task.emit('custom'),
  };
  for (const [event, trigger] of Object.entries(triggers)) {
    it(`reports a throwing '${event}' listener and still calls the next`, async () => {
      const next = sinon.spy();
      const source = pendingTask();
      const task = CPromise.run(function* () {
        yield source;
      });
      task.on(event, fail).on(event, next);
      trigger(task, source);
      expect(await strayErrors()).to.eql([boom]);
      expect(next.callCount).to.equal(1);
    });
  }

  it('lets a cancel go on past a throwing listener', async () => {
    const link = pendingTask().onCancel(fail).then();
    expect(link.cancel()).to.equal(true);
    await expectCanceled(link);
    expect(await strayErrors()).to.eql([boom]);
  });

  it("reports a foreign promise's throwing cancel method", async () => {
    const task = CPromise.resolve({ then() {}, cancel: fail });
    await turn();
    task.cancel();
    await expectCanceled(task);
    expect(await strayErrors()).to.eql([boom]);
  });

  it('reports a second failure during cleanup and keeps the first as the outcome', async () => {
    const task = CPromise.run(function* () {
      this.defer(fail);
      throw 'first';
    });
    expect(await reasonOf(task)).to.equal('first');
    expect(await strayErrors()).to.eql([boom]);
  });

  const loseError = () => pendingTask().onCancel(fail).cancel();

  it('goes to console.error when no handler is set', async () => {
    const print = sinon.stub(console, 'error');
    CPromise.onStrayError(null);
    loseError();
    await turn();
    expect(print.callCount).to.equal(1);
    expect(print.firstCall.args).to.include(boom);
  });

  it('says so when the error cannot be printed', async () => {
    const print = sinon.stub(console, 'error');
    print.withArgs(boom).throws(new Error('unprintable'));
    CPromise.onStrayError(null);
    loseError();
    await turn();
    expect(print.lastCall.args[0]).to.include('could not be printed');
  });

  it('goes to the latest handler, until that is taken back', async () => {
    const handler = sinon.spy();
    const restore = CPromise.onStrayError(handler);
    loseError();
    expect(await strayErrors()).to.eql([]);
    restore();
    loseError();
    expect(await strayErrors()).to.eql([boom]);
    expect(handler.args).to.eql([[boom]]);
  });

  it('survives a handler that throws, and prints its error', async () => {
    const print = sinon.stub(console, 'error');
    const own = new Error('in the handler');
    CPromise.onStrayError(() => {
      throw own;
    });
    expect(loseError()).to.equal(true);
    await turn();
    expect(print.args.flat()).to.include(own);
  });
});
