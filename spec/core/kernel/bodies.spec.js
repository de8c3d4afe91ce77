import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { CPromise } from 'coscope';
import { expectCanceled, pendingTask, reasonOf, turn } from '../../support/helpers.js';

const boom = new Error('boom');
const TO_TASK = Symbol.for('toCPromise');
const yielding = (work) =>
  CPromise.run(function* () {
    return yield work;
  });

describe('bodies', () => {
  it('runs synchronously up to the first yield, and on in a microtask', async () => {
    for (const work of [undefined, 1, CPromise.resolve(), Promise.resolve(), []]) {
      const log = [];
      const task = CPromise.run(function* () {
        log.push('before');
        yield work;
        log.push('after');
      });
      log.push('returned');
      await task;
      expect(log).to.eql(['before', 'returned', 'after']);
    }
  });

  it('rejects, and does not throw, when the body or its parameter list fails at once', async () => {
    expect(
      await reasonOf(
        CPromise.run(function* () {
          throw boom;
        }),
      ),
    ).to.equal(boom);
    expect(
      await reasonOf(
        CPromise.run(function* ({ missing }) {
          return missing;
        }),
      ),
    ).to.be.instanceOf(TypeError);
  });

  it('follows a thenable that the body returns, and keeps an array as data', async () => {
    const returning = (value) =>
      CPromise.run(function* () {
        return value;
      });
    const data = [pendingTask()];
    expect(await returning(Promise.resolve(1))).to.equal(1);
    expect(await reasonOf(returning(CPromise.reject(boom)))).to.equal(boom);
    expect(await returning(data)).to.equal(data);
  });

  it('takes args, context and scopeArg', async () => {
    const context = {};
    function* echo(...args) {
      return [this, ...args];
    }
    const plain = CPromise.run(echo, { args: [1, 2] });
    const scoped = CPromise.run(echo, { args: [1], context, scopeArg: true });
    expect(await plain).to.have.ordered.members([plain, 1, 2]);
    expect(await scoped).to.have.ordered.members([context, scoped, 1]);
  });

  it('runs plain and async functions too', async () => {
    expect(await CPromise.run((a, b) => a + b, { args: [1, 2] })).to.equal(3);
    const task = CPromise.run(async function () {
      return [this];
    });
    expect((await task)[0]).to.equal(task);
  });

  describe('CPromise.current', () => {
    it('is the task whose body is running, through nested starts and resumptions', async () => {
      const log = [];
      const note = () => log.push(CPromise.current?.label());
      const task = CPromise.run(function* outer() {
        note();
        const child = CPromise.run(function* inner() {
          note();
          yield;
          note();
        });
        note();
        yield child;
        note();
      });
      note();
      await task;
      note();
      expect(log).to.eql(['outer', 'inner', 'outer', undefined, 'inner', 'outer', undefined]);
    });

    it('is restored after a body throws, and is undefined in a native continuation', async () => {
      CPromise.run(function* () {
        throw boom;
      }).catch(() => {});
      expect(CPromise.current).to.equal(undefined);
      expect(
        await CPromise.run(function* () {
          return yield Promise.resolve().then(() => [CPromise.current]);
        }),
      ).to.eql([undefined]);
    });

    it('is the task while its cleanup runs after a halt', async () => {
      let current;
      const task = CPromise.run(function* () {
        try {
          yield pendingTask();
        } finally {
          current = CPromise.current;
        }
      });
      await task.halt();
      expect(current).to.equal(task);
    });
  });

  describe('yield', () => {
    // Each turns a task into another kind of work with the same outcome.
    const kinds = {
      'a task': (task) => task,
      'a native promise': (task) => Promise.resolve(task),
      'a promise of another realm': (task) => runInNewContext('Promise').resolve(task),
      'a bare thenable': (task) => ({ then: (...handlers) => void task.then(...handlers) }),
      'a generator function': (task) =>
        function* () {
          return yield task;
        },
      'a generator object': (task) =>
        (function* () {
          return yield task;
        })(),
      'a generator function of another realm': (task) =>
        runInNewContext('(function* () { return yield task; })', { task }),
      'an object that converts itself': (task) => ({
        task,
        [TO_TASK]() {
          return this.task;
        },
      }),
    };
    for (const [name, make] of Object.entries(kinds)) {
      it(`gives the value of ${name}, and throws its failure`, async () => {
        const task = CPromise.run(function* () {
          const value = yield make(CPromise.resolve(1));
          try {
            yield make(CPromise.reject(boom));
          } catch (error) {
            return [value, error];
          }
        });
        expect(await task).to.eql([1, boom]);
      });
    }

    it('runs a generator as a task of its own', async () => {
      const log = [];
      await CPromise.run(function* () {
        const outer = this;
        yield function* () {
          log.push(this !== outer && this === CPromise.current);
          this.defer(() => log.push('inner cleanup'));
        };
        yield (function* () {
          log.push(CPromise.current !== outer);
        })();
      });
      expect(log).to.eql([true, 'inner cleanup', true]);
    });

    it('prefers toCPromise to then, and hands it the class', async () => {
      const work = {
        then: (resolve) => resolve('then'),
        [TO_TASK]: (Class) => Class.resolve('converted'),
      };
      expect(await yielding(work)).to.equal('converted');
    });

    it('throws the error of a broken thenable or conversion at the yield', async () => {
      const fail = () => {
        throw boom;
      };
      for (const work of [
        { then: fail },
        { [TO_TASK]: fail },
        Object.defineProperty({}, 'then', { get: fail }),
      ]) {
        expect(
          await CPromise.run(function* () {
            try {
              yield work;
            } catch (error) {
              return error;
            }
          }),
        ).to.equal(boom);
      }
    });

    it('throws a TypeError at the yield when a conversion gives no task', async () => {
      expect(await reasonOf(yielding({ [TO_TASK]: () => 42 })))
        .to.be.instanceOf(TypeError)
        .and.match(/toCPromise.*42/);
    });

    it('resumes once for a thenable that calls back many times', async () => {
      const task = CPromise.run(function* () {
        const first = yield { then: (resolve, reject) => [resolve(1), resolve(2), reject(boom)] };
        return [first, yield turn()];
      });
      expect(await task).to.eql([1, undefined]);
    });

    it('reads an array as all, whatever kinds of work it holds', async () => {
      const work = Object.values(kinds).map((make, index) => make(CPromise.resolve(index)));
      expect(await yielding([...work, 'plain'])).to.eql([...work.keys(), 'plain']);
      expect(await yielding([])).to.eql([]);
    });

    it('reads a doubled array that holds a thenable as race', async () => {
      const loser = pendingTask();
      expect(await yielding([[loser, Promise.resolve('winner')]])).to.equal('winner');
      await expectCanceled(loser);
    });

    it('gives nested arrays of plain data back in their shape', async () => {
      for (const data of [[[1, 2]], [[1], [2]], [[]]]) expect(await yielding(data)).to.eql(data);
    });

    it('leaves arrays alone with resolveSignatures: false', async () => {
      const data = [pendingTask()];
      expect(
        await CPromise.run(
          function* () {
            return yield data;
          },
          { resolveSignatures: false },
        ),
      ).to.equal(data);
    });

    it('gives any other value back unchanged', async () => {
      const values = [
        undefined,
        null,
        0,
        '',
        false,
        1n,
        Symbol(),
        {},
        { then: 1 },
        Object.create(null),
        boom,
        () => {},
        async () => {},
        new Set([1]),
        [1].values(),
        new Uint8Array(1),
        (async function* () {})(),
        async function* () {},
      ];
      for (const value of values) {
        expect(
          await CPromise.run(function* () {
            return (yield value) === value;
          }),
        ).to.equal(true, typeof value);
      }
    });

    it('rejects a body that waits on its own task', async () => {
      const task = CPromise.run(function* () {
        yield this;
      });
      await Promise.race([task.catch(() => {}), turn()]);
      expect(task.isPending).to.equal(false);
      expect(await reasonOf(task)).to.be.instanceOf(TypeError);
    });
  });

  describe('yield* on a task', () => {
    const delegating = (work) =>
      CPromise.run(function* () {
        return yield* work;
      });

    it('gives its value, and throws its failure', async () => {
      const data = [pendingTask()];
      expect(await delegating(CPromise.resolve(data))).to.equal(data);
      expect(await reasonOf(delegating(CPromise.reject(boom)))).to.equal(boom);
    });

    for (const request of ['cancel', 'halt']) {
      it(`passes a ${request} down`, async () => {
        const work = pendingTask();
        const task = delegating(work);
        task[request]();
        expect(await expectCanceled(task)).to.equal(await expectCanceled(work));
      });
    }
  });
});

describe('CPromise.resolve', () => {
  it('returns a task as it is', () => {
    const task = pendingTask();
    expect(CPromise.resolve(task)).to.equal(task);
  });

  it('runs a generator function now', async () => {
    let started;
    const task = CPromise.resolve(function* () {
      started = this;
      return yield Promise.resolve(1);
    });
    expect(started).to.equal(task);
    expect(await task).to.equal(1);
  });

  it('honours toCPromise', async () => {
    const work = pendingTask();
    CPromise.resolve({ [TO_TASK]: () => work }).cancel();
    await expectCanceled(work);
  });

  it('rejects, and does not throw, when a conversion fails', async () => {
    expect(
      await reasonOf(
        CPromise.resolve({
          [TO_TASK]() {
            throw boom;
          },
        }),
      ),
    ).to.equal(boom);
  });

  it('wraps a foreign promise in a task that can be canceled', async () => {
    const task = CPromise.resolve(new Promise(() => {}));
    expect(task.cancel()).to.equal(true);
    await expectCanceled(task);
  });

  it('does not shield a task that it returns as it is', () => {
    const task = pendingTask();
    CPromise.resolve(task, { atomic: true }).cancel();
    expect(task.isPending).to.equal(false);
  });

  it('makes a cancel wait for the promise with atomic: true', async () => {
    const log = [];
    const task = CPromise.resolve(
      turn().then(() => log.push('work ended')),
      { atomic: true },
    );
    task.cancel();
    await task.canceled(() => log.push('canceled'));
    expect(log).to.eql(['work ended', 'canceled']);
  });

  it('keeps arrays and plain functions as data', async () => {
    for (const data of [[pendingTask()], [[pendingTask()]], () => {}, undefined]) {
      expect(await CPromise.resolve(data)).to.equal(data);
    }
  });

  it('reads arrays as all and race with resolveSignatures', async () => {
    for (const options of [{ resolveSignatures: true }, true]) {
      expect(await CPromise.resolve([Promise.resolve(1), 2], options)).to.eql([1, 2]);
      expect(await CPromise.resolve([[pendingTask(), Promise.resolve(1)]], options)).to.equal(1);
    }
  });
});

describe("a task's iterator", () => {
  it('is iterable itself, as compiled code expects', async () => {
    const iterator = CPromise.resolve(7)[Symbol.iterator]();
    const task = CPromise.run(function* () {
      return yield* iterator;
    });
    expect(await task).to.equal(7);
  });
});
