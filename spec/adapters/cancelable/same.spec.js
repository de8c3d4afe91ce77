// Each scenario runs on cancelable-promise and on coscope/cancelable, and must log the same.
import theirs from 'cancelable-promise';
import { expect } from 'chai';
import * as ours from 'coscope/cancelable';
import fc from 'fast-check';
import sinon from 'sinon';
import { deferred, strayErrors, turn, unhandledRejections } from '../../support/helpers.js';

async function logOf({ CancelablePromise, cancelable, isCancelablePromise }, scenario) {
  const events = [];
  const log = (...values) => void events.push(values.map(String).join(' '));
  const say = (text) => log.bind(null, text);
  /** A pending promise with its resolvers, which logs its cancel. */
  const job = (name) => {
    const result = {};
    result.promise = new CancelablePromise((resolve, reject, onCancel) => {
      Object.assign(result, { resolve, reject });
      onCancel(say(`stop ${name}`));
    });
    return result;
  };
  await scenario({ P: CancelablePromise, cancelable, isCancelablePromise, log, say, job });
  for (const reason of await unhandledRejections()) log('unhandled', reason);
  return events;
}

const same = (title, expected, scenario) =>
  it(title, async () => {
    expect(await logOf(theirs, scenario), 'cancelable-promise').to.eql(expected);
    expect(await logOf(ours, scenario), 'coscope').to.eql(expected);
  });

describe('coscope/cancelable, like cancelable-promise,', () => {
  it('has the same exports and statics', () => {
    const names = ['CancelablePromise', 'cancelable', 'default', 'isCancelablePromise'];
    expect(Object.keys(ours)).to.have.members(names);
    expect(Object.keys(theirs)).to.include.members(names);
    expect(ours.default).to.equal(ours.CancelablePromise);
    for (const name of Object.keys(theirs.CancelablePromise)) {
      expect(ours.CancelablePromise[name], name).to.be.a('function');
    }
  });

  same('chains values and errors', ['caught 2', 'finally', 'got 3'], async ({ P, say, log }) => {
    const chain = P.resolve(1)
      .then((value) => P.reject(value + 1))
      .then(say('skipped'))
      .catch((error) => (log('caught', error), 3))
      .finally(say('finally'))
      .then()
      .finally(null);
    log('got', await chain);
  });

  same('rejects when the executor throws', ['caught Error: x'], ({ P, say }) => {
    new P(() => {
      throw new Error('x');
    }).catch(say('caught'));
  });

  same('reports a rejection that nobody handles', ['unhandled x'], ({ P, say }) => {
    P.reject('x').then(say('then'));
  });

  for (const outcome of ['resolve', 'reject']) {
    same(`runs no handler after a cancel and a ${outcome}`, [], ({ cancelable, say }) => {
      const work = deferred();
      const promise = cancelable(work.promise);
      promise.then(say('then'), say('else')).catch(say('catch')).finally(say('finally'));
      promise.cancel();
      work[outcome]('late');
    });
  }

  for (const where of ['root', 'tail', 'branch']) {
    same(`cancels the whole chain from its ${where}`, ['stop a', 'true,true,true'], (tools) => {
      const { promise: root, resolve } = tools.job('a');
      const links = { root, tail: root.then(tools.say('1')), branch: root.then(tools.say('2')) };
      links[where].cancel();
      tools.log(Object.values(links).map((link) => link.isCanceled()));
      resolve();
    });
  }

  same('stops halfway when a handler cancels', ['first'], ({ P, say, log }) => {
    const root = P.resolve();
    root.then(() => (log('first'), root.cancel())).then(say('second'));
  });

  same('cancels once, even after settling', ['false', 'stop a', 'true'], async ({ job, log }) => {
    const { promise, resolve } = job('a');
    await (resolve(), promise);
    log(promise.isCanceled());
    const { cancel } = promise;
    cancel({ type: 'click' });
    cancel();
    log(promise.then(log).isCanceled());
  });

  same('calls cancel handlers in order, with no arguments', ['1', '2', '1'], ({ P, say }) => {
    const one = say('1');
    new P((_resolve, _reject, onCancel) =>
      [one, say('2'), undefined, one].forEach(onCancel),
    ).cancel();
  });

  same('never ends an await once canceled', ['stop a'], ({ job, say }) => {
    const { promise, resolve } = job('a');
    (async () => await promise)().then(say('fulfilled'), say('rejected'));
    promise.cancel();
    resolve();
  });

  same('cancels what a handler returned', ['stop a', 'stop b'], async ({ P, job }) => {
    const chain = P.resolve();
    chain.then(() => job('a').promise);
    chain.finally(() => job('b').promise);
    await turn();
    chain.cancel();
  });

  same('is not canceled by what a handler returned', ['stop a', 'false'], async (tools) => {
    const { promise } = tools.job('a');
    const chain = tools.P.resolve().then(() => promise);
    await turn();
    promise.cancel();
    tools.log(chain.isCanceled());
  });

  same('does not cancel a cancelable promise that it wraps', [], ({ P, cancelable, job }) => {
    cancelable(job('a').promise).cancel();
    P.resolve(job('b').promise).cancel();
    new P((resolve) => resolve(job('c').promise)).cancel();
  });

  same('runs a finally on cancel if asked, once', ['stop a', 'asked', 'after'], (tools) => {
    const { promise, resolve } = tools.job('a');
    promise.finally(tools.say('plain')).finally(tools.say('asked'), true).cancel();
    tools.log('after');
    resolve();
  });

  same('does not repeat a finally that has run', ['asked'], async ({ P, say }) => {
    const chain = P.resolve().finally(say('asked'), true);
    await chain;
    chain.cancel();
  });

  for (const method of ['all', 'allSettled', 'race', 'any']) {
    same(`cancels the members of ${method}`, ['stop a', 'stop b'], ({ P, job, say }) => {
      const [a, b] = [job('a'), job('b')];
      const members = new Set([a.promise, { cancel: say('foreign') }, b.promise]);
      P[method](members).then(say('then'), say('catch')).cancel();
      a.resolve();
      b.resolve();
    });

    same(`rejects ${method} of what is not iterable`, ['TypeError'], ({ P, log }) => {
      P[method](5).catch((error) => log(error.name));
    });
  }

  same(
    'combines as Promise does',
    ['1,2', 'fulfilled,rejected', '1', '2', 'x,y'],
    async (tools) => {
      const { all, allSettled, race, any, resolve, reject } = tools.P;
      tools.log(await all([resolve(1), 2]));
      tools.log((await allSettled([1, reject('x')])).map(({ status }) => status));
      tools.log(await race([tools.job('a').promise, Promise.resolve(1)]));
      tools.log(await any([reject('x'), 2]));
      tools.log(await any([reject('x'), reject('y')]).catch((error) => error.errors));
    },
  );

  same('leaves losers running until the race is canceled', ['won', 'stop a'], async (tools) => {
    const race = tools.P.race([tools.job('a').promise, 'won']);
    tools.log(await race);
    race.cancel();
  });

  same(
    'knows its own',
    ['true,true,true,false,false,false', '[object CancelablePromise]'],
    (tools) => {
      const { P, cancelable, isCancelablePromise, log } = tools;
      const own = [new P(() => {}), cancelable(Promise.resolve()), P.resolve().then()];
      const values = [...own, Promise.resolve(), { cancel() {} }, undefined];
      expect(values.map(P.isCancelable)).to.eql(values.map(isCancelablePromise));
      log(values.map(isCancelablePromise));
      log({}.toString.call(own[0]));
    },
  );

  describe("given an object of cancelable-promise's, as from a dependency,", () => {
    const foreign = (say) =>
      new theirs.CancelablePromise((_, __, onCancel) => onCancel(say('stop')));

    same('recognises it', ['true true'], ({ isCancelablePromise, say, log }) => {
      log(isCancelablePromise(foreign(say)), isCancelablePromise(foreign(say).then()));
    });

    for (const [verb, method] of [
      ['resolve', 'then'],
      ['reject', 'catch'],
      ['resolve', 'finally'],
    ]) {
      same(`cancels it when a ${method} handler returned it`, ['stop'], async ({ P, say }) => {
        const chain = P[verb]()[method](() => foreign(say).then(say('went on')));
        await turn();
        chain.cancel();
      });
    }

    for (const method of ['all', 'allSettled', 'race', 'any']) {
      same(`cancels it as an item of ${method}`, ['stop'], ({ P, say }) => {
        P[method]([foreign(say)]).cancel();
      });
    }
  });

  it('logs the same for random programs, in the same order', async function () {
    this.timeout(60_000);
    const verbs = ['then', 'throw', 'catch', 'finally', 'always', 'nest', 'all', 'race', 'new'];
    const step = fc.tuple(
      fc.constantFrom(...verbs, 'resolve', 'reject', 'cancel', 'tick'),
      fc.nat(),
      fc.nat(),
    );
    const play = (steps) => async (tools) => {
      const { P, job, say, log } = tools;
      const jobs = [job('root')];
      const links = [jobs[0].promise];
      for (const [id, [verb, first, second]] of steps.entries()) {
        const [link, other] = [first, second].map((index) => links[index % links.length]);
        const start = () => (jobs.push(job(id)), jobs.at(-1).promise);
        const made = {
          then: () => link.then(say(`then ${id}`)),
          throw: () => link.then(() => Promise.reject(id)),
          catch: () => link.catch(say(`catch ${id}`)),
          finally: () => link.finally(say(`finally ${id}`)),
          always: () => link.finally(say(`always ${id}`), !link.isCanceled()),
          nest: () => link.then(start),
          all: () => P.all([link, other]),
          race: () => P.race([link, other]),
          new: start,
        }[verb]?.();
        if (made) links.push(made);
        else if (verb === 'cancel') link.cancel();
        else if (verb === 'tick') log('tick', await id);
        else jobs[first % jobs.length][verb](id);
      }
      await turn();
      log(links.map((link) => link.isCanceled()));
    };
    await fc.assert(
      fc.asyncProperty(fc.array(step, { maxLength: 30, size: 'max' }), async (steps) => {
        expect(await logOf(ours, play(steps))).to.eql(await logOf(theirs, play(steps)));
      }),
      { numRuns: 1000 },
    );
  });
});

describe('coscope/cancelable, unlike cancelable-promise,', () => {
  const differs = (title, before, after, scenario) =>
    it(title, async () => {
      expect(await logOf(theirs, scenario), 'cancelable-promise').to.eql(before);
      expect(await logOf(ours, scenario), 'coscope').to.eql(after);
    });

  differs('runs cleanup that comes after the cancel', [], ['late', 'finally'], ({ P, say }) => {
    let onCancel;
    const promise = new P((...args) => (onCancel = args[2]));
    promise.cancel();
    onCancel(say('late'));
    promise.finally(say('finally'), true);
  });

  differs('cancels what a handler returns after its cancel', [], ['stop a'], ({ P, job }) => {
    const chain = P.resolve().then(() => (chain.cancel(), job('a').promise));
  });

  differs('cancels members that came from a generator', [], ['stop a'], ({ P, job }) => {
    P.all([job('a').promise].values()).cancel();
  });

  differs('makes every link an instance of the class', ['false'], ['true'], ({ P, log }) => {
    log(P.resolve().then() instanceof P);
  });

  it('reports a cancel handler that throws as a stray error, and calls the rest', async () => {
    const [error, next] = [new Error('x'), sinon.spy()];
    new ours.CancelablePromise((_resolve, _reject, onCancel) => {
      onCancel(sinon.stub().throws(error));
      onCancel(next);
    }).cancel();
    expect(next.callCount).to.equal(1);
    expect(await strayErrors()).to.eql([error]);
  });

  it('names bad input at once', async () => {
    const { CancelablePromise, cancelable } = ours;
    expect(() => new CancelablePromise()).to.throw(TypeError, 'executor must be a function');
    expect(() => cancelable(() => {})).to.throw(TypeError, 'promise must be a promise');
    const error = await new CancelablePromise((...args) => args[2](5)).catch((error) => error);
    expect(error.message).to.equal('onCancel: handler must be a function, got 5');
  });
});
