import { readFile } from 'node:fs';
import { expect } from 'chai';
import { CPromise, promisify } from 'coscope';
import sinon from 'sinon';
import { deferred, expectCanceled, pendingTask, reasonOf, turn } from '../../support/helpers.js';

const boom = new Error('boom');

describe('promisify', () => {
  const echoes = {
    generator: function* (value) {
      return [this, value];
    },
    async: async function (value) {
      return [this, value];
    },
  };
  for (const [kind, echo] of Object.entries(echoes)) {
    describe(`of a function of the ${kind} kind`, () => {
      it('starts a new task on each call, with that task as this', async () => {
        const start = promisify(echo);
        const [first, second] = [start(1), start(2)];
        expect(await first).to.have.ordered.members([first, 1]);
        expect(await second).to.have.ordered.members([second, 2]);
      });

      it('keeps the object as this when called as a method', async () => {
        const object = { start: promisify(echo) };
        expect(await object.start(1)).to.have.ordered.members([object, 1]);
      });

      it('passes the task first with scopeArg', async () => {
        const object = { start: promisify(echo, { scopeArg: true }) };
        const task = object.start();
        expect(await task).to.have.ordered.members([object, task]);
      });
    });
  }

  const callers = {
    run: (start) => CPromise.run(start),
    try: (start) => CPromise.try(start),
    retry: (start) => CPromise.retry(start),
    spawn: (start) => pendingTask().spawn(start),
    'a mapper': (start) => CPromise.all([1], { mapper: start }),
    then: (start) => CPromise.resolve().then(start),
    finally: (start) => CPromise.resolve().finally(start),
    defer: (start) => pendingTask().defer(start).resolve(),
  };
  for (const [name, call] of Object.entries(callers)) {
    it(`keeps the body's own task as this when the result is handed to ${name}`, async () => {
      let isOwn;
      await call(
        promisify(function* () {
          isOwn = this === CPromise.current;
        }),
      );
      expect(isOwn).to.equal(true);
    });
  }

  it('calls nothing until the result is called, and then at once', () => {
    let calls = 0;
    const start = promisify(function* () {
      calls++;
    });
    expect(calls).to.equal(0);
    start();
    expect(calls).to.equal(1);
  });

  it("rejects, and does not throw, when a generator's parameter list fails", async () => {
    const start = promisify(function* ({ missing }) {
      return missing;
    });
    expect(await reasonOf(start())).to.be.instanceOf(TypeError);
  });

  it('keeps the name of the function', () => {
    expect(promisify(function* load() {}).name).to.equal('load');
  });

  it('drives a bound generator function', async () => {
    expect(await promisify(echoes.generator.bind('bound', 1))()).to.eql(['bound', 1]);
  });

  it('does not wait for a canceled async function, aborts its signal and drops its failure', async () => {
    const work = deferred();
    let signal;
    const task = promisify(async function () {
      signal = this.signal;
      await work.promise;
    })();
    task.cancel();
    expect(await expectCanceled(task)).to.equal(signal.reason);
    work.reject(boom);
  });

  describe('of a plain function', () => {
    function* add(a, b) {
      return a + (yield b);
    }

    it('drives the generator that it returns as a body', async () => {
      const start = promisify(function (a, b) {
        return add.call(this, a, b);
      });
      expect(await start(1, Promise.resolve(2))).to.equal(3);
      const work = pendingTask();
      start(1, work).cancel();
      await expectCanceled(work);
    });

    it('gives transpiled code its task as this', async () => {
      const task = promisify(function (value) {
        return echoes.generator.call(this, value);
      })(1);
      expect(await task).to.have.ordered.members([task, 1]);
    });

    it('keeps the callback out of an omitted argument of transpiled code when told its kind', async () => {
      const start = promisify(
        function (value) {
          return echoes.generator.call(this, value);
        },
        { fnType: 'generator' },
      );
      expect((await start())[1]).to.equal(undefined);
    });

    it('drives a hand-made generator object, as a transpiler emits', async () => {
      const inner = add(1, Promise.resolve(2));
      const made = {
        next: (value) => inner.next(value),
        throw: (error) => inner.throw(error),
        return: () => inner.return(),
        [Symbol.iterator]: () => made,
      };
      expect(await promisify(() => made)()).to.equal(3);
    });

    it('follows the thenable that it returns, and cancels a task', async () => {
      expect(await promisify((n) => Promise.resolve(n))(1)).to.equal(1);
      expect(await reasonOf(promisify(() => Promise.reject(boom))())).to.equal(boom);
      const work = pendingTask();
      promisify(() => work)().cancel();
      await expectCanceled(work);
    });

    it('fulfils with the result of one that has no parameters', async () => {
      expect(await promisify(() => 1)()).to.equal(1);
    });

    it('rejects with what it throws', async () => {
      expect(
        await reasonOf(
          promisify((_done) => {
            throw boom;
          })(),
        ),
      ).to.equal(boom);
    });
  });

  describe('of a callback function', () => {
    const answering = (args, options) =>
      promisify((done) => void setImmediate(done, ...args), options)();

    it('fulfils with nothing, the one result, or the array of several', async () => {
      expect(await answering([])).to.equal(undefined);
      expect(await answering([null, 1])).to.equal(1);
      expect(await answering([undefined, 1, 2])).to.eql([1, 2]);
    });

    it('rejects with the error', async () => {
      expect(await reasonOf(answering([boom, 1]))).to.equal(boom);
    });

    it('always gives an array with multiArgs', async () => {
      expect(await answering([null], { multiArgs: true })).to.eql([]);
      expect(await answering([null, 1], true)).to.eql([1]);
    });

    it('ignores what the function returns, and all but the first callback', async () => {
      const start = promisify((done) => setImmediate(() => [done(null, 1), done(null, 2)]));
      expect(await start()).to.equal(1);
    });

    it('keeps this for a method, and passes the task with scopeArg', async () => {
      const object = {
        start: promisify(
          function (task, a, done) {
            done(null, this, task, a);
          },
          { scopeArg: true },
        ),
      };
      const task = object.start(1);
      expect(await task).to.have.ordered.members([object, task, 1]);
    });

    it('is not misled by the word "arguments" where that is no variable', async () => {
      const job = { arguments: 'few' };
      const results = [
        () => 'too many arguments',
        function () {
          return 'too many arguments';
        },
        function () {
          // It's got no arguments.
          return job.arguments /* of its own: arguments[0] */ + ` arguments`;
        },
        function () {
          const { arguments: json } = { name: 'search', arguments: '{}' };
          return json;
        },
      ].map((fn) => CPromise.promisify(fn)());
      expect(await Promise.all(results)).to.eql([
        'too many arguments',
        'too many arguments',
        'few arguments',
        '{}',
      ]);
    });

    it('still finds the variable `arguments` among quotes', async () => {
      // prettier-ignore
      function unquote() { const text = '"//"'.replace(/"/g, ''); setImmediate([...arguments][0], null, text + "!"); }
      expect(await CPromise.promisify(unquote)()).to.equal('//!');
    });

    it('pads missing arguments so that the callback lands last', async () => {
      expect(await promisify((a, b, done) => done(null, a, b))(1)).to.eql([1, undefined]);
    });

    it('puts the callback straight after the arguments with alignArgs: false', async () => {
      expect(
        await promisify((a, done, _unused) => done(null, a), { alignArgs: false })(1),
      ).to.equal(1);
    });

    it('waits for the callback of a function whose first parameter has a default', async () => {
      const start = promisify((value = 'default', done) => void setImmediate(done, null, value));
      expect(await start('given')).to.equal('given');
    });

    it("serves Node's own functions, with and without their optional arguments", async () => {
      const [read, file] = [promisify(readFile), new URL(import.meta.url)];
      expect(String(await read(file)))
        .to.equal(await read(file, 'utf8'))
        .and.include('this very text');
      expect(await reasonOf(read(new URL('missing', file)))).to.include({ code: 'ENOENT' });
    });

    it('serves a function that finds its callback among rest parameters', async () => {
      const start = promisify((...args) => void setImmediate(args.pop(), null, args));
      expect(await start(1, 2)).to.eql([1, 2]);
    });

    it('hands what the function returned to finalize, with the task', () => {
      const handle = { abort: sinon.spy() };
      const finalize = (result, task) => task.onCancel(() => result.abort());
      for (const options of [{ finalize }, finalize])
        promisify((_done) => handle, options)().cancel();
      expect(handle.abort.callCount).to.equal(2);
    });

    it('rejects with what finalize throws', async () => {
      expect(
        await reasonOf(
          promisify(
            (_done) => {},
            () => {
              throw boom;
            },
          )(),
        ),
      ).to.equal(boom);
    });

    it('rejects at once when canceled, and drops the late answer', async () => {
      const task = answering([boom]);
      task.cancel();
      expect(task.isPending).to.equal(false);
      await turn();
      await expectCanceled(task);
    });
  });

  describe('options', () => {
    it('fnType overrides the kind, so that no callback is passed', async () => {
      const count = (...args) => Promise.resolve(args.length);
      expect(await promisify(count, { fnType: 'async' })(1)).to.equal(1);
      const transpiled = (...args) => echoes.generator(args.length);
      expect((await promisify(transpiled, { fnType: 'generator' })(1))[1]).to.equal(1);
    });

    it('decorator may replace the function, and learns its kind', async () => {
      const decorator = sinon.spy(
        (fn) =>
          function* (n) {
            return [(yield* fn(n))[1], 'decorated'];
          },
      );
      expect(await promisify(echoes.generator, { decorator })(1)).to.eql([1, 'decorated']);
      expect(decorator.callCount).to.equal(1);
      expect(decorator.firstCall.args[0]).to.equal(echoes.generator);
      expect(decorator.firstCall.args[1]).to.include({ fnType: 'generator' });
    });

    it('decorator may return nothing to keep the function', async () => {
      expect(await promisify(async () => 1, { decorator() {} })()).to.equal(1);
    });

    it('once returns a promisified function as it is, unless false', async () => {
      const start = promisify(echoes.generator);
      const again = promisify(start, { once: false });
      expect(promisify(start)).to.equal(start);
      expect(again).not.to.equal(start);
      expect((await again(1))[1]).to.equal(1);
    });

    it('types returns functions of other kinds as they are', () => {
      const types = ['generator'];
      expect(promisify(echoes.async, { types })).to.equal(echoes.async);
      expect(CPromise.isPromisifiedFn(promisify(echoes.generator, { types }))).to.equal(true);
    });

    it('isPromisifiedFn is false for anything else', () => {
      for (const value of [echoes.generator, () => {}, null, undefined, {}, 1]) {
        expect(CPromise.isPromisifiedFn(value)).to.equal(false);
      }
    });
  });
});
