import { AsyncLocalStorage } from 'node:async_hooks';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { CPromise, E_REASON_TIMEOUT } from 'coscope';
import { BREAK, createChannel, each, produce } from 'coscope/streams';
import {
  deferred,
  expectCanceled,
  fakeClock,
  pendingTask,
  reasonOf,
  strayErrors,
  turn,
} from '../../support/helpers.js';
import { useNetwork } from '../../support/network.js';
import { collect } from './support.js';

describe('produce', () => {
  const network = useNetwork();
  const failure = new Error('broken');
  const DONE = { done: true, value: undefined };
  let log;
  beforeEach(() => (log = []));

  /** Emits `items`, and then waits for ever. Its cleanup takes a turn of the event loop. */
  const stalling = (...items) =>
    produce(function* (emit) {
      this.defer(() => turn().then(() => log.push('clean')));
      for (const item of items) {
        log.push(`emit ${item}`);
        yield emit(item);
      }
      yield pendingTask();
    });

  it('starts on the first pull, and stays one item ahead', async () => {
    const items = stalling(1, 2, 3);
    await turn();
    expect(log).to.eql([]);
    expect(await items.next()).to.eql({ done: false, value: 1 });
    await turn();
    expect(log).to.eql(['emit 1', 'emit 2']);
  });

  it('takes a function of any kind, and emits from children', async () => {
    const kinds = [
      function* (emit) {
        yield [1, 2].map((item) => this.spawn(emit, item));
      },
      async (emit) => (await emit(1), emit(2)),
      (emit) => [1, 2].forEach(emit),
    ];
    for (const fn of kinds) expect(await collect(produce(fn))).to.eql([1, 2]);
  });

  it('fails after the items before the failure, once', async () => {
    const items = produce(function* (emit) {
      yield emit(1);
      emit(2);
      throw failure;
    });
    expect(await reasonOf(each(items, (item) => turn().then(() => log.push(item))))).to.equal(
      failure,
    );
    expect(log).to.eql([1, 2]);
    expect(await items.next()).to.eql(DONE);
  });

  it('passes on its own timeout', async () => {
    const items = produce(function* () {
      this.timeout(1);
      yield pendingTask();
    });
    await expectCanceled(items.next(), E_REASON_TIMEOUT);
  });

  describe('return', () => {
    it('halts it behind a pending next, and resolves after its cleanup', async () => {
      const items = stalling();
      const next = items.next();
      await turn();
      const returns = [items.return(), items.return()];
      expect(await next).to.eql(DONE);
      expect(await Promise.race(returns)).to.eql(DONE);
      expect(log).to.eql(['clean']);
      expect(await items.next()).to.eql(DONE);
    });

    it('keeps it from starting', async () => {
      const [fresh, pulled] = [stalling(1), stalling(1)];
      const next = pulled.next();
      await CPromise.all([fresh.return(), pulled.return()]);
      expect([await next, await fresh.next(), log]).to.eql([DONE, DONE, []]);
    });

    it('rejects with a failure of cleanup', async () => {
      const items = produce(function* (emit) {
        this.defer(() => Promise.reject(failure));
        for (;;) yield emit();
      });
      expect(await reasonOf(each(items, () => BREAK))).to.equal(failure);
    });

    it('reports a failure that the consumer never came to', async () => {
      const items = produce(function* (emit) {
        yield emit(1);
        throw failure;
      });
      await each(items, () => turn().then(() => BREAK));
      expect(await strayErrors()).to.eql([failure]);
    });

    it('reports a failure whose cleanup was still running when the consumer left', async () => {
      const clock = fakeClock();
      const items = produce(function* (emit) {
        this.defer(() => CPromise.delay(300));
        yield emit(1);
        throw failure;
      });
      const loop = each(items, () => CPromise.delay(10, BREAK));
      await clock.tickAsync(300);
      await loop;
      expect(await strayErrors()).to.eql([failure]);
    });

    it('does not report a failure that the consumer has had', async () => {
      const items = produce(() => Promise.reject(failure));
      expect(await reasonOf(items.next())).to.equal(failure);
      expect(await items.return()).to.eql(DONE);
    });

    it('is not held up by an emit in cleanup or in an atomic section', async () => {
      const items = produce(function* (emit) {
        this.atomic().defer(() => emit('last'));
        for (;;) yield emit(1);
      });
      await items.next();
      await turn();
      expect(await items.return()).to.eql(DONE);
    });
  });

  describe('throw', () => {
    it('halts it behind a pending next, and rejects after its cleanup', async () => {
      const items = stalling();
      const next = items.next();
      await turn();
      expect(await reasonOf(items.throw(failure))).to.equal(failure);
      expect([await next, await items.next(), log]).to.eql([DONE, DONE, ['clean']]);
    });

    it('lets an error through a `yield*` that delegates to it', async () => {
      const outer = (async function* () {
        yield* stalling(1);
      })();
      await outer.next();
      expect(await reasonOf(outer.throw(failure))).to.equal(failure);
      expect(log).to.eql(['emit 1', 'clean']);
    });

    it("closes a channel, when it is called on the channel's iterator", async () => {
      const channel = createChannel();
      expect(await reasonOf(channel[Symbol.asyncIterator]().throw(failure))).to.equal(failure);
      expect(channel.isClosed).to.equal(true);
    });
  });

  it('is waited for by a loop that is canceled, however long its cleanup takes', async () => {
    const clock = fakeClock();
    const items = produce(function* () {
      this.defer(() => CPromise.delay(5000));
      yield pendingTask();
    });
    const loop = each(items, () => {});
    await turn();
    loop.cancel();
    await clock.tickAsync(4999);
    expect(loop.isPending).to.equal(true);
    await clock.tickAsync(1);
    await expectCanceled(loop);
  });

  it('pauses with the loop that reads it', async () => {
    const clock = fakeClock();
    const items = produce(function* (emit) {
      yield emit(yield CPromise.delay(100));
    });
    const loop = each(items, () => log.push(clock.now));
    await clock.tickAsync(40);
    loop.pause();
    await clock.tickAsync(1000);
    loop.resume();
    await clock.runAllAsync();
    expect(log).to.eql([1100]);
  });

  it('runs in the async context in which it was made', async () => {
    const storage = new AsyncLocalStorage();
    const items = storage.run('maker', produce, (emit) => emit(storage.getStore()));
    expect(await storage.run('reader', collect, items)).to.eql(['maker']);
    storage.disable();
  });

  it('is cleaned up before a Readable made from it closes', async () => {
    await each(Readable.from(stalling(1)), () => BREAK);
    expect(log).to.eql(['emit 1', 'clean']);
  });

  it('is the body of a Response', async () => {
    const bytes = produce((emit) => emit(Buffer.from('text')));
    expect(await new Response(bytes).text()).to.equal('text');
    await each(new Response(stalling('a')).body, () => BREAK);
    expect(log).to.eql(['emit a', 'clean']);
  });

  it('is the body of a response, and is halted when the client leaves', async () => {
    const ended = deferred();
    const url = await network.serve((req, res) =>
      pipeline(Readable.from(stalling('first')), res).catch(ended.resolve),
    );
    await each((await fetch(url)).body, () => BREAK);
    await ended.promise;
    await turn();
    await turn();
    expect(log).to.eql(['emit first', 'clean']);
  });

  it('refuses what it cannot run', () => {
    expect(() => produce(async function* () {})).to.throw(TypeError, 'produce: fn must be');
  });
});
