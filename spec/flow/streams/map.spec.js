import { AsyncLocalStorage } from 'node:async_hooks';
import { Readable } from 'node:stream';
import { expect } from 'chai';
import { CPromise, E_REASON_TIMEOUT } from 'coscope';
import { BREAK, createChannel, each, map, produce } from 'coscope/streams';
import { expectCanceled, fakeClock, reasonOf, strayErrors, turn } from '../../support/helpers.js';
import { collect } from './support.js';

describe('map', () => {
  const failure = new Error('broken');
  let clock, log;
  beforeEach(() => {
    clock = fakeClock();
    log = [];
  });

  /** Takes `ms`, and then fails for 13, breaks for 7, and times out for 99. */
  function* work(ms) {
    log.push(`start ${ms}`);
    this.defer(() => this.isCanceled && log.push(`stop ${ms} at ${clock.now}`));
    yield CPromise.delay(ms).timeout(ms === 99 ? 5 : 0);
    if (ms === 13) throw failure;
    return ms === 7 ? BREAK : ms;
  }

  /** The results, and then the error if there is one. */
  async function outcomesOf(results) {
    const outcomes = [];
    const loop = each(results, (result) => outcomes.push(result));
    const ended = loop.catch((error) => outcomes.push(error.code ?? error));
    await clock.runAllAsync();
    await ended;
    return outcomes;
  }

  const endless = function* () {
    for (let item = 0; ; item++) yield (log.push(item), item);
  };

  it('takes a function of any kind, and leaves its results as data', async () => {
    const kinds = [
      (item, index) => [item, index],
      async (item, index) => [item, index],
      (item, index) => CPromise.resolve([item, index]),
      function* (item, index) {
        return [yield item, index];
      },
    ];
    for (const fn of kinds) expect((await collect(map('ab', fn))).join()).to.equal('a,0,b,1');
    expect(await collect(map([1, 2], () => {}))).to.eql([undefined, undefined]);
  });

  it('takes what each takes', async () => {
    const channel = createChannel({ capacity: 1 });
    channel.trySend(1);
    channel.close();
    const sources = [
      [Promise.resolve(1)],
      Readable.from([1]),
      ReadableStream.from([1]),
      channel,
      produce((emit) => emit(1)),
      async () => [1],
    ];
    for (const source of sources) expect(await collect(map(source, (n) => n + 1))).to.eql([2]);
  });

  it('gives results in the order of the items, or as they are ready', async () => {
    const items = [30, 10, 15, 1];
    expect(await outcomesOf(map(items, work, { concurrency: 2 }))).to.eql(items);
    expect(await outcomesOf(map(items, work, { concurrency: 0 }))).to.eql(items);
    const unordered = map(items, work, { concurrency: 2, ordered: false });
    expect(await outcomesOf(unordered)).to.eql([10, 15, 1, 30]);
  });

  for (const ordered of [true, false]) {
    it(`keeps a place for each unread result, with ordered: ${ordered}`, async () => {
      const results = map(endless(), (item) => item, { concurrency: 3, ordered });
      await turn();
      expect(log).to.eql([]);
      await results.next();
      await turn();
      expect(log).to.eql([0, 1, 2, 3]);
      await results.return();
    });
  }

  it('reads no further while a slow first item holds back the results', async () => {
    const results = map(endless(), (item) => CPromise.delay(item ? 1 : 1000), { concurrency: 3 });
    results.next();
    await clock.tickAsync(999);
    expect(log).to.eql([0, 1, 2]);
    await results.return();
  });

  for (const concurrency of [1, 3]) {
    for (const [what, ms, ending] of [
      ['a failure', 13, [failure]],
      ['a timeout', 99, [E_REASON_TIMEOUT]],
      ['BREAK', 7, []],
    ]) {
      it(`ends at ${what} after the earlier results, ${concurrency} at a time`, async () => {
        const results = map([20, ms, 50, 1], work, { concurrency });
        expect(await outcomesOf(results)).to.eql([20, ...ending]);
        expect(log).not.to.include('start 1');
        expect(log.includes('stop 50 at 20')).to.equal(concurrency > 1);
      });
    }

    it(`fails after all results when its source does, ${concurrency} at a time`, async () => {
      function* source() {
        yield* [20, 10];
        throw failure;
      }
      expect(await outcomesOf(map(source, work, { concurrency }))).to.eql([20, 10, failure]);
    });
  }

  it('fails at once when it is not ordered, after the results that were ready', async () => {
    const results = map([50, 13, 1], work, { concurrency: 3, ordered: false });
    expect(await outcomesOf(results)).to.eql([1, failure]);
    expect(log.at(-1)).to.equal('stop 50 at 13');
  });

  it("fails with the earliest item's failure, and reports a later one as stray", async () => {
    const first = new Error('first');
    const fn = (ms) => CPromise.delay(ms).then(() => Promise.reject(ms > 1 ? first : failure));
    expect(await outcomesOf(map([20, 1], fn, { concurrency: 2 }))).to.eql([first]);
    expect(await strayErrors()).to.eql([failure]);
  });

  it('fails once when its items fail with the same error', async () => {
    const fn = (ms) => CPromise.delay(ms).then(() => Promise.reject(failure));
    expect(await outcomesOf(map([20, 1, 2], fn, { concurrency: 3 }))).to.eql([failure]);
    expect(await strayErrors()).to.eql([]);
  });

  it('halts the running items when its consumer leaves, and then closes its source', async () => {
    const source = produce(function* (emit) {
      this.defer(() => log.push('closed'));
      for (const ms of [20, 50, 13, 1]) yield emit(ms);
    });
    const loop = each(map(source, work, { concurrency: 3 }), () => BREAK);
    await clock.runAllAsync();
    await loop;
    expect(log.filter((line) => line.startsWith('st')).at(-1)).to.equal('stop 50 at 20');
    expect(log.at(-1)).to.equal('closed');
    expect(await strayErrors()).to.eql([failure]);
  });

  it('takes no more items once its loop is canceled, but closes its source last', async () => {
    const channel = createChannel({ capacity: 5 });
    channel.trySend(1);
    const results = map(map(channel, work), (result) => result);
    const loop = each(results, function* () {
      this.defer(() => CPromise.delay(100).then(() => log.push(channel.isClosed)));
      yield CPromise.delay(1000);
    });
    await clock.tickAsync(10);
    loop.cancel();
    channel.trySend(2);
    await clock.runAllAsync();
    await expectCanceled(loop);
    expect([log, channel.isClosed, channel.size]).to.eql([['start 1', false], true, 1]);
  });

  it('closes a source that it never began to read, and opens none', async () => {
    const [node, web] = [new Readable(), new ReadableStream({ cancel: () => log.push('web') })];
    const channel = createChannel();
    for (const source of [node, web, channel, () => log.push('opened')]) {
      await map(source, work).return();
    }
    expect([node.closed, channel.isClosed, log]).to.eql([true, true, ['web']]);
  });

  it('loses no result to a next() that is canceled', async () => {
    const results = map([10, 20], work, { concurrency: 2 });
    const early = results.next().timeout(5);
    await clock.runAllAsync();
    await expectCanceled(early);
    expect(await collect(results)).to.eql([10, 20]);
  });

  it('pauses its running items with the loop that reads it', async () => {
    const loop = each(map([10, 20], work, { concurrency: 2 }), () => log.push(clock.now));
    await clock.tickAsync(5);
    loop.pause();
    await clock.tickAsync(100);
    loop.resume();
    await clock.runAllAsync();
    expect(log.slice(2)).to.eql([110, 120]);
  });

  it('runs in the async context in which it was made', async () => {
    const storage = new AsyncLocalStorage();
    const results = storage.run('maker', map, [1, 2], () => storage.getStore());
    expect(await storage.run('reader', collect, results)).to.eql(['maker', 'maker']);
    storage.disable();
  });

  it('refuses bad input', () => {
    expect(() => map(5, work)).to.throw(TypeError, 'map: source must be');
    expect(() => map([], async function* () {})).to.throw(TypeError, 'map: fn must be');
    expect(() => map([], work, { concurrency: 1.5 })).to.throw(RangeError, 'map: concurrency');
    expect(() => map([], work, { ordered: 1 })).to.throw(TypeError, 'map: ordered');
  });

  it('reports the failure of an item once, whenever a halt of its reader overtakes it', async () => {
    for (let microtasks = 0; microtasks < 12; microtasks++) {
      const error = new Error('item');
      const item = new CPromise();
      const loop = each(
        map([1], () => item),
        () => {},
      );
      const outcome = reasonOf(loop);
      await turn();
      item.reject(error);
      for (let left = microtasks; left--;) await null;
      loop.halt().catch(() => {});
      const seen = [await outcome, ...(await strayErrors())];
      expect(
        seen.filter((other) => other === error),
        `after ${microtasks}`,
      ).to.have.length(1);
    }
  });
});
