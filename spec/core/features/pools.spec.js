import { PassThrough, Readable } from 'node:stream';
import { expect } from 'chai';
import { CPromise, E_REASON_TIMEOUT } from 'coscope';
import {
  deferred,
  expectCanceled,
  fakeClock,
  isCollected,
  pendingTask,
  reasonOf,
  strayErrors,
  turn,
} from '../../support/helpers.js';

const boom = new Error('boom');

describe('pools', () => {
  let clock, log;
  beforeEach(() => {
    clock = fakeClock();
    log = [];
  });
  const note = (text) => void log.push(`${Date.now()} ${text}`);
  const sleep = (ms) => (note(`start ${ms}`), CPromise.delay(ms, ms));

  function* syncSource(...items) {
    try {
      for (const item of items) {
        note(`pull ${item}`);
        yield item;
      }
    } finally {
      note('closed');
    }
  }
  async function* asyncSource(...items) {
    yield* syncSource(...items);
  }
  const sources = {
    'an iterator': (...args) => [syncSource(...args), {}],
    'an async iterator': (...args) => [asyncSource(...args), {}],
    'a generator function': (...args) => [syncSource, { args }],
    'an async generator function': (...args) => [asyncSource, { args }],
  };

  for (const [name, make] of Object.entries(sources)) {
    describe(`fed by ${name}`, () => {
      const pool = (items, options) => {
        const [source, extra] = make(...items);
        return CPromise.all(source, { mapper: sleep, ...extra, ...options });
      };

      it('pull only as slots free up, and keep input order', async () => {
        pool([30, 10, 15, 1], { concurrency: 2 }).then(note);
        await clock.runAllAsync();
        expect(log).to.eql([
          '0 pull 30',
          '0 start 30',
          '0 pull 10',
          '0 start 10',
          '10 pull 15',
          '10 start 15',
          '25 pull 1',
          '25 start 1',
          '26 closed',
          '30 30,10,15,1',
        ]);
      });

      it('start everything at once without a limit', async () => {
        pool([20, 10]).then(note);
        await clock.runAllAsync();
        expect(log).to.eql([
          '0 pull 20',
          '0 start 20',
          '0 pull 10',
          '0 start 10',
          '0 closed',
          '20 20,10',
        ]);
      });

      it('fulfil with an empty array when it is empty', async () => {
        expect(await pool([], { concurrency: 2 })).to.eql([]);
      });

      for (const request of ['cancel', 'halt']) {
        it(`close it and start nothing more after a ${request}`, async () => {
          const task = pool([10, 20], { concurrency: 1 });
          task.canceled(() => note('canceled'));
          await clock.tickAsync(5);
          task[request]();
          await clock.runAllAsync();
          expect(log).to.eql(['0 pull 10', '0 start 10', '5 closed', '5 canceled']);
        });
      }

      it('close it and halt the running items when the mapper throws', async () => {
        const running = pendingTask();
        const mapper = (item) => {
          if (item === 2) throw boom;
          return running;
        };
        expect(await reasonOf(pool([1, 2, 3], { concurrency: 2, mapper }))).to.equal(boom);
        expect(running.isCanceled).to.equal(true);
        expect(log).to.eql(['0 pull 1', '0 pull 2', '0 closed']);
      });
    });
  }

  it('give the mapper each value and its index, and run a generator mapper as a task', async () => {
    const task = CPromise.all(new Set(['a', 'b']), {
      *mapper(value, index) {
        this.defer(() => note(`cleaned ${value}`));
        return [yield value, index, this === CPromise.current && this !== task];
      },
    });
    expect(await task).to.eql([
      ['a', 0, true],
      ['b', 1, true],
    ]);
    expect(log).to.eql(['0 cleaned a', '0 cleaned b']);
  });

  it("keep a slot taken until its item's cleanup has ended", async () => {
    CPromise.all([1, 2], {
      concurrency: 1,
      *mapper(item) {
        note(item);
        this.defer(() => CPromise.delay(10));
      },
    });
    await clock.runAllAsync();
    expect(log).to.eql(['0 1', '10 2']);
  });

  it('start items that are generator functions only when a slot is free', async () => {
    CPromise.all(
      [10, 20].map(
        (ms) =>
          function* () {
            return yield sleep(ms);
          },
      ),
      { concurrency: 1 },
    ).then(note);
    await clock.runAllAsync();
    expect(log).to.eql(['0 start 10', '10 start 20', '30 10,20']);
  });

  it('leave alone the running tasks of an array that they have not pulled', async () => {
    const tasks = [pendingTask(), pendingTask()];
    await CPromise.all(tasks, { concurrency: 1 }).halt();
    expect(tasks.map((task) => task.isCanceled)).to.eql([true, false]);
  });

  it('give the mapper an item that is a promise as it is', async () => {
    const item = Promise.resolve();
    expect(await CPromise.all([item], { mapper: (value) => value === item })).to.eql([true]);
  });

  it('abort the signal of an async mapper whose sibling has failed', async () => {
    let signal;
    async function mapper(item) {
      if (item === 'failing') throw boom;
      signal = this.signal;
      await new Promise(() => {});
    }
    expect(await reasonOf(CPromise.all(['running', 'failing'], { mapper }))).to.equal(boom);
    expect(signal.aborted).to.equal(true);
  });

  it('give a generator function the group as this', async () => {
    const task = CPromise.all(function* () {
      yield this.label('pool').label();
    });
    expect([await task, task.label()]).to.eql([['pool'], 'pool']);
  });

  it('read items as all and race only with signatures', async () => {
    const data = [Promise.resolve(1)];
    expect((await CPromise.all([data]))[0]).to.equal(data);
    expect(
      await CPromise.all([data, [[pendingTask(), Promise.resolve(2)]]], { signatures: true }),
    ).to.eql([[1], 2]);
  });

  it('go on past failures in allSettled, those of the mapper included', async () => {
    const mapper = (item) => {
      if (item === 1) throw item;
      return item === 2 ? Promise.reject(item) : item;
    };
    expect(await CPromise.allSettled([1, 2, 3], { concurrency: 1, mapper })).to.eql([
      { status: 'rejected', reason: 1 },
      { status: 'rejected', reason: 2 },
      { status: 'fulfilled', value: 3 },
    ]);
  });

  for (const method of ['all', 'allSettled']) {
    it(`${method} fulfils with undefined with ignoreResults`, async () => {
      expect(await CPromise[method]([1, 2], { ignoreResults: true, mapper: note })).to.equal(
        undefined,
      );
      expect(log).to.eql(['0 1', '0 2']);
    });

    it(`${method} rejects when an async source fails, and halts the running items`, async () => {
      const running = pendingTask();
      async function* source() {
        yield 1;
        throw boom;
      }
      expect(await reasonOf(CPromise[method](source, { mapper: () => running }))).to.equal(boom);
      expect(running.isCanceled).to.equal(true);
    });
  }

  it('hold no finished item or result of an endless source with ignoreResults', async () => {
    let reference;
    function* endless() {
      for (let index = 0; ; index++) yield { index };
    }
    const mapper = (item) => {
      reference ??= new WeakRef(item);
      return CPromise.delay(1, item);
    };
    const task = CPromise.all(endless, { concurrency: 2, ignoreResults: true, mapper }).timeout(50);
    await clock.tickAsync(10);
    expect(await isCollected(reference)).to.equal(true);
    await clock.runAllAsync();
    await expectCanceled(task, E_REASON_TIMEOUT);
  });

  it('start nothing more once the mapper has canceled the pool', async () => {
    const task = CPromise.all([1, 2, 3], {
      concurrency: 1,
      mapper: (item) => (note(item), item === 2 && task.cancel(), turn()),
    });
    await expectCanceled(task);
    expect(log).to.eql(['0 1', '0 2']);
  });

  it('wait for an async source to close', async () => {
    async function* source() {
      try {
        yield 1;
      } finally {
        await CPromise.delay(10);
        note('closed');
      }
    }
    CPromise.all(source, { concurrency: 1, mapper: () => Promise.reject('failed') }).catch(note);
    await clock.runAllAsync();
    expect(log).to.eql(['10 closed', '10 failed']);
  });

  it('are not held up by an async source that is stuck, and close it when it wakes', async () => {
    const next = deferred();
    async function* source() {
      try {
        yield await next.promise;
      } finally {
        note('closed');
      }
    }
    const task = CPromise.all(source, { mapper: note });
    task.cancel();
    await expectCanceled(task);
    next.resolve('late');
    await turn();
    expect(log).to.eql(['0 closed']);
  });

  it('drop the late failure of an async source that they have left', async () => {
    const next = deferred();
    const task = CPromise.all({ [Symbol.asyncIterator]: () => ({ next: () => next.promise }) });
    await task.halt();
    next.reject(boom);
    await expectCanceled(task);
  });

  it('destroy a stream that they leave early', async () => {
    const stream = Readable.from([1, 2, 3]);
    await reasonOf(CPromise.all(stream, { concurrency: 1, mapper: () => Promise.reject(boom) }));
    expect(stream.destroyed).to.equal(true);
  });

  it('report a source that fails to close as stray, after a failure', async () => {
    const source = {
      [Symbol.iterator]: () => ({
        next: () => ({ value: 1 }),
        return() {
          throw boom;
        },
      }),
    };
    expect(
      await reasonOf(
        CPromise.all(source, { concurrency: 1, mapper: () => Promise.reject('failed') }),
      ),
    ).to.equal('failed');
    expect(await strayErrors()).to.eql([boom]);
  });
});

describe('a pool over a Node stream', () => {
  it('destroys a stream that is idle when the pool is left', async () => {
    const stream = new PassThrough();
    const pool = CPromise.all(stream, { concurrency: 1 });
    pool.cancel();
    await expectCanceled(pool);
    expect(stream.destroyed).to.equal(true);
  });
});
