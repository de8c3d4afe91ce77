import { expect } from 'chai';
import { CPromise, CanceledError } from 'coscope';
import sinon from 'sinon';
import {
  deferred,
  expectCanceled,
  fakeClock,
  pendingTask,
  reasonOf,
  turn,
} from '../../support/helpers.js';

const boom = new RangeError('boom');
const fail = () => {
  throw boom;
};

describe('links', () => {
  describe('the arguments of a handler', () => {
    const kinds = {
      then: (handler) => CPromise.resolve(1).then(handler),
      "then's second handler": (handler) => CPromise.reject(1).then(null, handler),
      catch: (handler) => CPromise.reject(1).catch(handler),
      'a filtered catch': (handler) => CPromise.reject(boom).catch(RangeError, handler),
      canceled: (handler) => CPromise.reject(new CanceledError()).canceled(handler),
    };
    for (const [name, attach] of Object.entries(kinds)) {
      it(`${name} passes the link only to a handler that declares it`, async () => {
        expect(await attach((...args) => args.length)).to.equal(1);
        expect(await attach((_value, ...rest) => rest)).to.eql([]);
        const link = attach((_value, own) => own === link);
        expect(await link).to.equal(true);
      });

      it(`${name} runs a generator function with the link as this`, async () => {
        const link = attach(function* () {
          return [this === link, CPromise.current === link, yield Promise.resolve(2)];
        });
        expect(await link).to.eql([true, true, 2]);
      });
    }

    for (const method of ['finally', 'done']) {
      it(`${method} offers the value, whether it is a rejection, and the link`, async () => {
        const seen = [];
        const record = (value, isRejected, link) =>
          void seen.push([value, isRejected, links.indexOf(link)]);
        const links = [CPromise.resolve(1)[method](record), CPromise.reject(boom)[method](record)];
        await Promise.allSettled(links);
        expect(seen).to.eql([
          [1, false, 0],
          [boom, true, 1],
        ]);
      });

      it(`${method} keeps the link from a handler that does not declare it`, async () => {
        let extra;
        await CPromise.resolve(1)[method]((_value, _isRejected, ...rest) => {
          extra = rest;
        });
        expect(extra).to.eql([]);
      });

      it(`${method} runs a generator function to its end before settling`, async () => {
        const log = [];
        const link = CPromise.resolve(1)[method](function* (value, isRejected) {
          yield turn();
          log.push([value, isRejected, this === link]);
        });
        await link;
        expect(log).to.eql([[1, false, true]]);
      });

      it(`${method} rejects with what its handler throws`, async () => {
        expect(await reasonOf(CPromise.resolve(1)[method](fail))).to.equal(boom);
        expect(await reasonOf(CPromise.resolve(1)[method](async () => fail()))).to.equal(boom);
      });
    }

    it('keeps an array that a plain handler returns as data', async () => {
      const data = [pendingTask()];
      expect(await CPromise.resolve().then(() => data)).to.equal(data);
    });

    it('keeps a generator object that a plain handler returns as data, as a native promise does', async () => {
      const generator = (function* () {})();
      expect(await CPromise.resolve().then(() => generator)).to.equal(generator);
    });
  });

  describe('catch with an error class', () => {
    const orders = {
      'the class first': (task, filter, handler) => task.catch(filter, handler),
      'the handler first': (task, filter, handler) => task.catch(handler, filter),
    };
    for (const [name, attach] of Object.entries(orders)) {
      it(`handles instances of the class and its subclasses only, with ${name}`, async () => {
        class Custom extends RangeError {}
        const outcome = (reason, filter) =>
          attach(CPromise.reject(reason), filter, () => 'handled').catch(() => 'passed');
        expect(await outcome(boom, RangeError)).to.equal('handled');
        expect(await outcome(boom, Error)).to.equal('handled');
        expect(await outcome(new Custom(), RangeError)).to.equal('handled');
        expect(await outcome(new CanceledError(), CanceledError)).to.equal('handled');
        expect(await outcome(new DOMException('x'), DOMException)).to.equal('handled');
        expect(await outcome(boom, Custom)).to.equal('passed');
        expect(await outcome(undefined, Error)).to.equal('passed');
        expect(await attach(CPromise.resolve(1), Error, fail)).to.equal(1);
      });

      it(`tells the class from a function or generator handler, with ${name}`, async () => {
        for (const handler of [
          function () {
            return 1;
          },
          function* () {
            return 1;
          },
          async function () {
            return 1;
          },
        ]) {
          expect(await attach(CPromise.reject(boom), Error, handler)).to.equal(1);
        }
      });
    }
  });

  describe('finally', () => {
    it("passes the outcome on and drops the handler's result", async () => {
      expect(await CPromise.resolve(1).finally(() => 2)).to.equal(1);
      expect(await reasonOf(CPromise.reject(boom).finally(async () => 2))).to.equal(boom);
      expect(
        await CPromise.resolve(1).finally(function* () {
          return 2;
        }),
      ).to.equal(1);
    });

    it('passes the outcome on when it has no handler', async () => {
      expect(await CPromise.resolve(1).finally().finally(null)).to.equal(1);
    });

    it('keeps the failure that it was cleaning up after when a cancel cuts its handler short', async () => {
      const link = CPromise.reject(boom).finally(() => pendingTask());
      await turn();
      link.cancel();
      expect(await reasonOf(link)).to.equal(boom);
    });

    it('waits for a promise that the handler returns', async () => {
      const cleanup = deferred();
      const link = CPromise.resolve(1).finally(() => cleanup.promise);
      await turn();
      expect(link.isPending).to.equal(true);
      cleanup.resolve();
      expect(await link).to.equal(1);
    });
  });

  it("done takes the handler's result as its own, after a failure too", async () => {
    expect(await CPromise.resolve(1).done(() => 2)).to.equal(2);
    expect(await CPromise.reject(boom).done(async () => 3)).to.equal(3);
  });

  describe('canceled', () => {
    it('handles a CanceledError', async () => {
      const link = pendingTask().canceled((error) => error.message);
      link.cancel('enough');
      expect(await link).to.equal('enough');
    });

    it('fulfils with undefined when it has no handler', async () => {
      expect(await CPromise.reject(new CanceledError()).canceled()).to.equal(undefined);
    });

    it('passes on values, other errors and lookalikes', async () => {
      const lookalike = Object.assign(new Error('canceled'), { name: 'CanceledError' });
      expect(await CPromise.resolve(1).canceled(fail)).to.equal(1);
      expect(await reasonOf(CPromise.reject(boom).canceled())).to.equal(boom);
      expect(await reasonOf(CPromise.reject(lookalike).canceled(fail))).to.equal(lookalike);
    });
  });

  describe('delay', () => {
    it('passes the value on that long after it came', async () => {
      const clock = fakeClock();
      const link = CPromise.delay(30, 'value')
        .delay(100)
        .then((value) => [value, Date.now()]);
      await clock.runAllAsync();
      expect(await link).to.eql(['value', 130]);
    });

    it('does not delay a failure', async () => {
      fakeClock();
      expect(await reasonOf(CPromise.reject(boom).delay(100))).to.equal(boom);
    });

    it('drops its timer when canceled', async () => {
      const clock = fakeClock();
      const link = CPromise.resolve().delay(100);
      await clock.tickAsync(10);
      link.cancel();
      await expectCanceled(link);
      expect(clock.countTimers()).to.equal(0);
    });
  });

  describe('timing', () => {
    for (const action of ['resolve', 'reject', 'cancel', 'halt']) {
      it(`runs handlers and bodies in a microtask after ${action}(), in the order they began to wait`, async () => {
        const log = [];
        const source = pendingTask();
        const note = (name) => () => void log.push(name);
        source.then(note('then'), note('then'));
        CPromise.run(function* () {
          try {
            yield source;
          } catch {
            /* Only the order matters. */
          }
          log.push('body');
        });
        source.done(note('done'));
        setImmediate(note('next turn'));
        source[action]();
        log.push('returned');
        await turn();
        expect(log).to.eql(['returned', 'then', 'body', 'done', 'next turn']);
      });
    }

    it('runs the handlers of a link in the order they were added, whenever that was', async () => {
      for (const result of [1, Promise.resolve(1), CPromise.delay(1)]) {
        const log = [];
        const link = CPromise.resolve().then(() => result);
        for (let hop = 0; hop < 6; hop++) {
          link.then(() => log.push(hop));
          await null;
        }
        await link;
        expect(log).to.eql([0, 1, 2, 3, 4, 5]);
      }
    });

    it('does not run a handler inside another that settles its source', async () => {
      const log = [];
      const second = pendingTask();
      second.then(() => log.push('second'));
      CPromise.resolve().then(() => {
        second.resolve();
        log.push('first ends');
      });
      await turn();
      expect(log).to.eql(['first ends', 'second']);
    });

    it('does not run a handler synchronously on a settled task', async () => {
      const handler = sinon.spy();
      const task = CPromise.resolve();
      await task;
      const link = task.then(handler);
      expect(handler.called).to.equal(false);
      await link;
      expect(handler.callCount).to.equal(1);
    });
  });
});
