// Nothing that a user hands in may hang a task or leave the kernel half way.
import { EventEmitter } from 'node:events';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { CPromise, reportStrayError } from 'coscope';
import sinon from 'sinon';
import {
  expectCanceled,
  pendingTask,
  reasonOf,
  strayErrors,
  turn,
  waitingOn,
} from '../../support/helpers.js';
import { brokenSources, oddValues } from '../../support/odd-values.js';

/** Whether it rejected, and with what; boxed, as an odd value cannot fulfil a promise. */
const endOf = (task) =>
  new Promise((resolve) => task.done((value, rejected) => resolve({ value, rejected })));

describe('odd input', () => {
  const throwers = {
    'a body': (value) =>
      CPromise.run(function* () {
        yield;
        throw value;
      }),
    'a handler': (value) =>
      CPromise.resolve().then(() => {
        throw value;
      }),
    'a native promise': (value) => CPromise.resolve(Promise.reject(value)),
    'a member': (value) => CPromise.all([pendingTask(), CPromise.reject(value)]),
    cleanup: (value) =>
      pendingTask()
        .defer(() => Promise.reject(value))
        .resolve(),
    'the last attempt': (value) =>
      CPromise.retry(() => Promise.reject(value), { delay: 0, retries: 2 }),
  };
  const takers = {
    yielded: (value) => waitingOn(value),
    returned: (value) => CPromise.run(() => value),
    'returned by a handler': (value) => CPromise.resolve().then(() => value),
    'a member': (value) => CPromise.all([value]),
    'mapped to': (value) => CPromise.all([1], { mapper: () => value }),
  };

  for (const [kind, make] of Object.entries(oddValues)) {
    it(`reaches the consumer as it is, when ${kind} is thrown`, async () => {
      for (const [where, fail] of Object.entries(throwers)) {
        const thrown = make();
        const { value, rejected } = await endOf(waitingOn(fail(thrown)).finally(() => {}));
        expect(rejected && value === thrown, where).to.equal(true);
      }
    });

    it(`lets a task settle and clean up, when ${kind} is waited on`, async () => {
      for (const [where, take] of Object.entries(takers)) {
        const cleanup = sinon.spy();
        await endOf(waitingOn(take(make())).defer(cleanup));
        expect(cleanup.callCount, where).to.equal(1);
      }
    });

    it(`stops every task, when ${kind} is the reason`, async () => {
      const controller = new AbortController();
      const tasks = [0, 1].map(() => waitingOn(pendingTask()).listen(controller.signal));
      tasks.push(pendingTask(), pendingTask());
      controller.abort(make());
      tasks[2].cancel(make());
      await tasks[3].halt(make());
      await turn();
      expect(tasks.map((task) => task.isRejected)).to.eql([true, true, true, true]);
    });
  }

  for (const [kind, make] of Object.entries(brokenSources)) {
    it(`rejects a group with a TypeError, for ${kind}`, async () => {
      for (const group of [CPromise.all(make()), CPromise.allSettled(make(), { concurrency: 2 })]) {
        expect(await reasonOf(group)).to.be.instanceOf(TypeError);
      }
    });
  }

  it('rejects on a proxy or an heir of a task, as on those of a promise', async () => {
    for (const fake of [new Proxy(pendingTask(), {}), Object.create(pendingTask())]) {
      expect(await reasonOf(waitingOn(fake))).to.be.instanceOf(TypeError);
    }
  });

  it('settles although an emitter refuses to unsubscribe', async () => {
    const emitter = Object.assign(new EventEmitter(), {
      off: sinon.stub().throws(new Error('off')),
    });
    const done = sinon.spy();
    CPromise.waitFor(emitter, 'go').onDone(done);
    emitter.emit('go', 1);
    expect(done.args).to.eql([[1, false]]);
    expect((await strayErrors()).map(String)).to.eql(['Error: off']);
  });

  it('leaves no listener on an emitter that refuses the event', () => {
    const emitter = new EventEmitter().on(
      'newListener',
      (type) => type === 'go' && expect.fail('refused'),
    );
    expect(() => CPromise.waitFor(emitter, 'go')).to.throw('refused');
    expect(emitter.eventNames()).to.eql(['newListener']);
  });

  it('refuses a plain function under a limit, and names the remedy', async () => {
    const job = sinon.spy(() => 'ran');
    for (const item of [job, async () => job(), CPromise.promisify(() => job())]) {
      const error = await reasonOf(CPromise.all([item], { concurrency: 1 }));
      expect(error).to.be.instanceOf(TypeError).with.property('message').that.includes('mapper');
    }
    const [entry] = await CPromise.allSettled([job], { concurrency: 1 }).catch((error) => [error]);
    expect(entry).to.be.instanceOf(TypeError);
    expect(await CPromise.all([job])).to.eql([job]);
    expect(job.callCount).to.equal(0);
    expect(await CPromise.all([job], { concurrency: 1, mapper: (fn) => fn() })).to.eql(['ran']);
  });

  it('refuses to listen for a signal of type undefined', () => {
    expect(() => pendingTask().onSignal(undefined, () => {})).to.throw(TypeError, 'onCancel');
  });

  it('has a way to report a stray error', async () => {
    reportStrayError('lost');
    expect(await strayErrors()).to.eql(['lost']);
  });
});

describe('a lazy thenable after a request', () => {
  for (const request of ['cancel', 'halt']) {
    for (const [where, start] of Object.entries({
      yielded: (query) =>
        CPromise.run(function* () {
          this[request]();
          yield query;
        }),
      'in a yielded array': (query) =>
        CPromise.run(function* () {
          this[request]();
          yield [1, [query]];
        }),
      'wrapped for its type': (query) =>
        CPromise.run(function* () {
          this[request]();
          yield* CPromise.resolve(query);
        }),
      'in a group': (query) =>
        CPromise.run(function* () {
          this[request]();
          yield CPromise.all([query]);
        }),
      returned: (query) =>
        CPromise.run(function* () {
          this[request]();
          return query;
        }),
      'returned by a handler': (query) =>
        CPromise.resolve().then((_, link) => (link[request](), query)),
      'mapped to': (query) =>
        CPromise.all([1], {
          mapper() {
            this[request]();
            return query;
          },
        }),
    })) {
      it(`is not started when ${where} after a ${request}`, async () => {
        const query = { then: sinon.spy(), cancel: sinon.spy() };
        await expectCanceled(start(query));
        expect([query.then.callCount, query.cancel.callCount]).to.eql([0, 1]);
      });
    }
  }

  it('is started all the same if the body does not wait on it', async () => {
    let apart;
    await expectCanceled(
      CPromise.run(function* () {
        this.cancel();
        apart = CPromise.resolve({ then: (resolve) => resolve('ran') });
      }),
    );
    expect(await apart).to.equal('ran');
  });

  it('is not started if its then is bound', async () => {
    const then = sinon.spy();
    await expectCanceled(
      CPromise.run(function* () {
        this.cancel();
        yield { then: then.bind(null) };
      }),
    );
    expect(then.callCount).to.equal(0);
  });

  it('is started by the cleanup', async () => {
    const query = { then: sinon.spy((resolve) => resolve()) };
    await CPromise.run(function* () {
      try {
        yield pendingTask();
      } finally {
        yield query;
      }
    }).halt();
    expect(query.then.callCount).to.equal(1);
  });

  it('does not leave a promise of another realm unhandled', () =>
    expectCanceled(
      CPromise.run(function* () {
        this.cancel();
        yield runInNewContext('Promise.reject(1)');
      }),
    ));
});
