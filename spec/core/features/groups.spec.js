import { expect } from 'chai';
import { CPromise, E_REASON_TIMEOUT } from 'coscope';
import {
  expectCanceled,
  fakeClock,
  pendingTask,
  reasonOf,
  strayErrors,
  turn,
} from '../../support/helpers.js';

const METHODS = ['all', 'allSettled', 'race', 'any'];
const boom = new Error('boom');

describe('groups', () => {
  let clock, log;
  beforeEach(() => {
    clock = fakeClock();
    log = [];
  });
  const note = (text) => void log.push(`${Date.now()} ${text}`);
  const member = (name, cleanupTime, afterwards = () => {}) =>
    CPromise.run(function* () {
      try {
        yield pendingTask();
      } catch {
        note(`${name} caught`);
      } finally {
        yield CPromise.delay(cleanupTime);
        note(`${name} stopped`);
        afterwards();
      }
    });
  const failAfter = (ms, reason) => CPromise.delay(ms).then(() => Promise.reject(reason));

  describe('beside the native ones', () => {
    const inputs = {
      'plain values': () => [1, [2], undefined],
      'a sparse array': () => Array(2),
      'a set': (Kind) => new Set([Kind.resolve(1), 2]),
      'a string': () => 'ab',
      'an iterator': (Kind) => [Kind.resolve(1), Kind.resolve(2)].values(),
      'members that fulfil out of order': (Kind, after) => [after(20, 'slow'), after(10, 'quick')],
      'a failure before a value': (Kind, after) => [after(20, 'slow'), after(10, 'quick', true)],
      'a value before a failure': (Kind, after) => [after(10, 'quick'), after(20, 'slow', true)],
      'failures out of order': (Kind, after) => [after(20, 'slow', true), after(10, 'quick', true)],
      'a settled member before a plain value': (Kind) => [Kind.resolve('first'), 'second'],
      'a native promise before a settled member': (Kind) => [
        Promise.resolve('first'),
        Kind.resolve('second'),
      ],
      'a native promise before a plain value': () => [Promise.resolve('first'), 'second'],
      'a rejected native promise before a plain value': () => [Promise.reject('first'), 'second'],
      'the same member twice': (Kind, after) => Array(2).fill(after(10, 'same')),
      'a bare thenable': () => [{ then: (resolve) => resolve(1) }],
    };
    async function outcome(Kind, method, input) {
      const after = (ms, value, fails) =>
        new Kind((resolve, reject) => setTimeout(fails ? reject : resolve, ms, value));
      const result = Kind[method](input(Kind, after)).then(
        (value) => ({ value }),
        (reason) => ({ reason: reason instanceof AggregateError ? reason.errors : reason }),
      );
      await clock.runAllAsync();
      return result;
    }
    for (const method of METHODS) {
      for (const [name, input] of Object.entries(inputs)) {
        it(`${method} gives the same outcome for ${name}`, async () => {
          expect(await outcome(CPromise, method, input)).to.eql(
            await outcome(Promise, method, input),
          );
        });
      }

      it(`${method} rejects with the error of an iterator, and halts what it had taken`, async () => {
        const taken = pendingTask();
        function* source() {
          yield taken;
          throw boom;
        }
        expect(await reasonOf(CPromise[method](source()))).to.equal(boom);
        expect(taken.isCanceled).to.equal(true);
      });
    }

    it('treat empty input alike', async () => {
      expect([await CPromise.all([]), await CPromise.allSettled([])]).to.eql([[], []]);
      expect(await reasonOf(CPromise.any([])))
        .to.be.instanceOf(AggregateError)
        .and.deep.include({ errors: [] });
      const race = CPromise.race([]);
      await turn();
      expect(race.cancel()).to.equal(true);
      await expectCanceled(race);
    });

    it('all neither changes its input nor sees later changes', async () => {
      const first = Promise.resolve(1);
      const input = [first];
      const group = CPromise.all(input);
      input.push(2);
      expect(await group).to.eql([1]);
      expect(input).to.have.ordered.members([first, 2]);
    });

    it('reject keeps even a promise as its reason', async () => {
      const reason = CPromise.resolve();
      expect(await CPromise.reject(reason).catch((caught) => caught === reason)).to.equal(true);
    });

    it('try calls a function now, with arguments, and catches what it throws', async () => {
      const task = CPromise.try((a, b) => log.push(a, b), 1, 2);
      expect(log).to.eql([1, 2]);
      expect(await task).to.equal(2);
      expect(
        await CPromise.try(function* (n) {
          return yield n;
        }, 3),
      ).to.equal(3);
      expect(
        await reasonOf(
          CPromise.try(() => {
            throw boom;
          }),
        ),
      ).to.equal(boom);
    });

    it('withResolvers gives a task and its resolvers', async () => {
      const [first, second] = [CPromise.withResolvers(), CPromise.withResolvers()];
      first.resolve(1);
      second.reject(boom);
      expect([await reasonOf(second.promise), await first.promise]).to.eql([boom, 1]);
    });
  });

  describe('once the outcome is known', () => {
    const deciders = [
      ['all', () => failAfter(10, 'failure'), 'failure'],
      ['race', () => failAfter(10, 'failure'), 'failure'],
      ['race', () => CPromise.delay(10, 'value'), 'value'],
      ['any', () => CPromise.delay(10, 'value'), 'value'],
    ];
    for (const [method, decider, result] of deciders) {
      it(`${method} halts the rest on a ${result}, and settles when they have stopped`, async () => {
        CPromise[method]([member('slow', 20), decider(), member('quick', 5)]).done(note);
        await clock.runAllAsync();
        expect(log).to.eql(['15 quick stopped', '30 slow stopped', `30 ${result}`]);
      });

      it(`${method} neither halts nor awaits shared or detached members on a ${result}`, async () => {
        const [shared, detached] = [pendingTask(), pendingTask().atomic('detached')];
        shared.then();
        CPromise[method]([shared, detached, decider()]).done(note);
        await clock.runAllAsync();
        expect(log).to.eql([`10 ${result}`]);
        expect([shared.isPending, detached.isPending]).to.eql([true, true]);
      });
    }

    it('halts the losers of a winner that had settled beforehand', async () => {
      CPromise.race(['value', member('loser', 5)]).then(note);
      await clock.runAllAsync();
      expect(log).to.eql(['5 loser stopped', '5 value']);
    });

    it('calls the cancel method of a foreign loser, with the failure as the cause', async () => {
      const foreign = { then() {}, cancel: (error) => log.push(error.cause) };
      await reasonOf(CPromise.all([foreign, Promise.reject(boom)]));
      expect(log).to.eql([boom]);
    });

    it('lets a cancel take the win while the losers are stopping', async () => {
      CPromise.race([CPromise.delay(10, 'value'), member('loser', 10)])
        .timeout(15)
        .canceled((error) => note(error.message));
      await clock.runAllAsync();
      expect(log).to.eql(['20 loser stopped', '20 timeout']);
    });

    it('waits for an atomic loser', async () => {
      CPromise.race([CPromise.delay(10, 'value'), CPromise.delay(30).atomic()]).then(note);
      await clock.runAllAsync();
      expect(log).to.eql(['30 value']);
    });

    it("keeps the first failure and reports a sibling's failed cleanup as stray", async () => {
      CPromise.all([
        failAfter(10, 'failure'),
        member('sibling', 5, () => {
          throw boom;
        }),
      ]).catch(note);
      await clock.runAllAsync();
      expect(log).to.eql(['15 sibling stopped', '15 failure']);
      expect(await strayErrors()).to.eql([boom]);
    });

    it("does not lose a loser's failed cleanup", async () => {
      CPromise.race([
        CPromise.delay(10, 'value'),
        member('loser', 5, () => {
          throw boom;
        }),
      ]).done(note);
      await clock.runAllAsync();
      expect(log).to.eql(['15 loser stopped', '15 value']);
      expect(await strayErrors()).to.eql([boom]);
    });

    it('stays as quiet as the native all when members fail together', async () => {
      expect(
        await reasonOf(CPromise.all([CPromise.reject(1), CPromise.reject(2), Promise.reject(3)])),
      ).to.equal(1);
      expect(await strayErrors()).to.eql([]);
    });
  });

  for (const method of METHODS) {
    it(`${method} sends a cancel to every member, waits for them and rejects although they recover`, async () => {
      const group = CPromise[method]([member('slow', 20), member('quick', 5)]);
      group.canceled((error) => note(error.message));
      group.cancel('stop');
      await clock.runAllAsync();
      expect(log).to.eql([
        '0 slow caught',
        '0 quick caught',
        '5 quick stopped',
        '20 slow stopped',
        '20 stop',
      ]);
    });

    it(`${method} sends a halt to every member and waits for them`, async () => {
      CPromise[method]([member('slow', 20), member('quick', 5)])
        .halt()
        .then(() => note('halted'));
      await clock.runAllAsync();
      expect(log).to.eql(['5 quick stopped', '20 slow stopped', '20 halted']);
    });

    it(`${method} rejects with the failure of a canceled member's cleanup`, async () => {
      const group = CPromise[method]([
        member('failing', 5, () => {
          throw boom;
        }),
        pendingTask(),
      ]);
      const reason = reasonOf(group);
      group.cancel();
      await clock.runAllAsync();
      expect(await reason).to.equal(boom);
    });

    it(`${method} runs members that are generator functions`, async () => {
      const result = await CPromise[method]([
        function* () {
          return yield 'value';
        },
      ]);
      expect(result).to.eql(await Promise[method](['value']));
    });
  }

  it("allSettled records a member's own cancel or timeout, and lets the others finish", async () => {
    const canceled = pendingTask();
    const group = CPromise.allSettled([
      canceled,
      pendingTask().timeout(5),
      CPromise.delay(10, 'value'),
    ]);
    canceled.cancel();
    await clock.runAllAsync();
    expect((await group).map(({ status, value, reason }) => [status, value ?? reason.code])).to.eql(
      [
        ['rejected', 'E_REASON_CANCELED'],
        ['rejected', E_REASON_TIMEOUT],
        ['fulfilled', 'value'],
      ],
    );
    expect(group.isCanceled).to.equal(false);
  });

  it("all rejects with a member's own cancel, while any goes on", async () => {
    const canceled = pendingTask();
    const [all, any] = ['all', 'any'].map((method) =>
      CPromise[method]([canceled, CPromise.delay(10, 'value')]),
    );
    canceled.cancel();
    await clock.runAllAsync();
    expect(await reasonOf(all)).to.equal(await reasonOf(canceled));
    expect(await any).to.equal('value');
  });
});
