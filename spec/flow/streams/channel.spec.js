import { AsyncLocalStorage } from 'node:async_hooks';
import { expect } from 'chai';
import { CPromise, createLimiter, createRunner } from 'coscope';
import {
  BREAK,
  ChannelClosedError,
  ChannelOverflowError,
  createChannel,
  each,
} from 'coscope/streams';
import {
  expectCanceled,
  isCollected,
  pendingTask,
  reasonOf,
  turn,
  waitingOn,
} from '../../support/helpers.js';
import { drain } from './support.js';

describe('createChannel', () => {
  const failure = new Error('broken');
  const holding = (...items) => {
    const channel = createChannel({ capacity: 10 });
    items.forEach(channel.trySend);
    return channel;
  };

  it('has a sender wait for a receiver, and serves both in order', async () => {
    const { send, receive } = createChannel();
    const sends = [send(1), send(2)];
    await turn();
    expect(sends.map((task) => task.isPending)).to.eql([true, true]);
    const receives = [receive(), receive(), receive(), receive()];
    await CPromise.all([...sends, send(3), send(4)]);
    expect(await CPromise.all(receives)).to.eql([1, 2, 3, 4]);
  });

  it('lets a waiting sender into the room that a receiver makes', async () => {
    const channel = createChannel({ capacity: 1 });
    const sends = [1, 2, 3].map(channel.send);
    await channel.receive();
    expect(sends.map((task) => task.isPending)).to.eql([false, false, true]);
    expect([channel.size, channel.trySend(4)]).to.eql([1, false]);
  });

  for (const [overflow, capacity, accepted, kept] of [
    ['wait', 2, [true, true, false], [1, 2]],
    ['dropNewest', 2, [true, true, false], [1, 2]],
    ['dropOldest', 2, [true, true, true], [2, 3]],
    ['dropOldest', 0, [false, false, false], []],
    ['fail', Infinity, [true, true, true], [1, 2, 3]],
  ]) {
    it(`keeps [${kept}] under ${overflow} with room for ${capacity}`, async () => {
      const channel = createChannel({ capacity, overflow });
      expect([1, 2, 3].map(channel.trySend)).to.eql(accepted);
      if (overflow !== 'wait') {
        const twin = createChannel({ capacity, overflow });
        await CPromise.all([1, 2, 3].map(twin.send));
        expect(await drain(twin)).to.eql(kept);
      }
      expect(await drain(channel)).to.eql(kept);
    });
  }

  it('fails the sender and, after the buffer, the readers under fail', async () => {
    const channel = createChannel({ capacity: 1, overflow: 'fail' });
    await channel.send(1);
    const error = await reasonOf(channel.send(2));
    expect(error).to.be.instanceOf(ChannelOverflowError);
    expect(await channel.receive()).to.equal(1);
    expect(await reasonOf(channel.receive())).to.equal(error);
  });

  it('leaves items as data, but for a promise, which receive follows', async () => {
    const items = [undefined, [1], (function* () {})(), function* () {}];
    const channel = holding(...items, Promise.resolve(5), CPromise.resolve(6));
    for (const item of items) expect(await channel.receive()).to.equal(item);
    expect(await channel.receive()).to.equal(5);
    expect(CPromise.isCPromise((await drain(channel))[0])).to.equal(true);
  });

  it('does not take back a promise that has rejected', async () => {
    const channel = holding(CPromise.reject(failure), 2);
    expect(await reasonOf(channel.receive())).to.equal(failure);
    expect(await channel.receive()).to.equal(2);
  });

  describe('close', () => {
    it('gets through a full buffer, which can still be read', async () => {
      const channel = createChannel({ capacity: 1 });
      const [, waiting] = [1, 2].map(channel.send);
      channel.close();
      expect([channel.isClosed, channel.trySend(3)]).to.eql([true, false]);
      const refused = [waiting, channel.send(4)].map(reasonOf);
      expect(await channel.receive()).to.equal(1);
      for (const error of await Promise.all([...refused, reasonOf(channel.receive())])) {
        expect(error).to.be.instanceOf(ChannelClosedError);
        expect(String(error)).to.equal('ChannelClosedError: The channel is closed');
      }
    });

    it('gives its error to waiting receivers and loops, and only the first counts', async () => {
      const channel = createChannel();
      const waiting = [channel.receive(), each(channel, () => {})].map(reasonOf);
      channel.close(failure);
      channel.close();
      expect(await Promise.all(waiting)).to.eql([failure, failure]);
      expect(await reasonOf(channel.send(1))).to.equal(failure);
    });

    it('reports nothing when those who wait are canceled at the same time', async () => {
      const [empty, full] = [createChannel(), createChannel()];
      const users = [waitingOn(empty.receive()), waitingOn(full.send(1))];
      for (const channel of [empty, full]) channel.close();
      await expectCanceled(
        CPromise.run(function* () {
          this.cancel();
          yield users;
        }),
      );
    });

    it('cancels the senders of a loop that has left, so that they do not fail their owner', () =>
      CPromise.run(function* () {
        const channel = createChannel();
        const sender = this.spawn(function* () {
          for (;;) yield channel.send(1);
        });
        yield each(channel, () => BREAK);
        yield expectCanceled(sender);
      }));

    it('follows from a loop that ends early', async () => {
      const [first, second] = [holding(1, 2), holding(1, 2)];
      await each(first, () => BREAK);
      for await (const item of second) if (item) break;
      expect([first.isClosed, second.isClosed]).to.eql([true, true]);
      expect([await drain(first), await drain(second)]).to.eql([[2], [2]]);
    });
  });

  describe('a send that is canceled', () => {
    it('has sent nothing', async () => {
      const channel = createChannel();
      waitingOn(channel.send(1)).cancel();
      channel.send(2);
      expect(await channel.receive()).to.equal(2);
    });

    it('has sent nothing, even to a listener of the same request', async () => {
      const channel = createChannel();
      let receive;
      const sibling = pendingTask().onCancel(() => (receive = channel.receive()));
      CPromise.all([sibling, channel.send(1)]).cancel();
      channel.send(2);
      expect(await receive).to.equal(2);
    });

    it('still sends if it is atomic', async () => {
      const channel = createChannel();
      const send = channel.send(1).atomic();
      send.cancel();
      expect(await channel.receive()).to.equal(1);
      await expectCanceled(send);
    });
  });

  describe('an item that nobody sees', () => {
    for (const [way, wrap] of Object.entries({
      retry: (receive) => CPromise.retry(receive, { attemptTimeout: 1000 }),
      'a second attempt': (receive) =>
        CPromise.retry((attempt) => (attempt ? receive() : Promise.reject(failure)), { delay: 0 }),
      'a runner': (receive) => createRunner(receive)(),
      'a runner that combines': (receive) => createRunner(receive, { combine: true })(),
      'a limiter': (receive) => createLimiter().run(receive),
      delay: (receive) => receive().delay(0),
    })) {
      it(`goes back from ${way}, unless it is seen there after all`, async () => {
        const channel = createChannel({ capacity: 1 });
        channel.trySend('item');
        const receiving = wrap(() => channel.receive());
        const failing = new CPromise();
        receiving.onDone(() => CPromise.delay(0).then(() => void failing.reject(failure)));
        expect(await reasonOf(CPromise.all([receiving, failing]))).to.equal(failure);
        expect(channel.size).to.equal(1);
        expect(await wrap(() => channel.receive())).to.equal('item');
        expect(channel.size).to.equal(0);
      });
    }

    it('goes back from a delay that is canceled', async () => {
      const channel = createChannel({ capacity: 1 });
      channel.trySend('item');
      const delayed = channel.receive().delay(1000);
      await turn();
      delayed.cancel();
      await expectCanceled(delayed);
      expect(await drain(channel)).to.eql(['item']);
    });

    const carriers = {
      'a body': waitingOn,
      'a handler': (task) => task.then(() => {}),
      'a body that returns it': (task) => CPromise.run(() => task),
      'links without a handler for it': (task) => task.catch(() => {}).finally(() => {}),
      'a race': (task) => CPromise.race([task, pendingTask()]),
      'nested groups': (task) => CPromise.allSettled([CPromise.any([task]), CPromise.all([])]),
    };
    for (const [name, carry] of Object.entries(carriers)) {
      for (const stop of ['cancel', 'halt']) {
        it(`goes back once, whenever a ${stop} overtakes it in ${name}`, async () => {
          const outcomes = new Set();
          for (let ticks = 0; ticks < 12; ticks++) {
            const channel = holding();
            const seen = [];
            const receive = channel.receive();
            const sees = name === 'a body' || name === 'a handler';
            const carrier = carry(receive);
            const task = sees ? carrier : carrier.then((value) => value && seen.push('a'));
            ['a', 'b'].forEach(channel.trySend);
            for (let tick = 0; tick < ticks; tick++) await undefined;
            task[stop]();
            await turn();
            if (sees && !task.isRejected) seen.push('a');
            expect([...seen, ...(await drain(channel))]).to.eql(['a', 'b']);
            outcomes.add(seen.length);
          }
          expect(outcomes.size).to.equal(2);
        });
      }
    }

    it('goes back when it loses a race', async () => {
      const [first, second] = [holding(1), holding(2, 3)];
      expect(await CPromise.race([first.receive(), second.receive()])).to.equal(1);
      expect(await CPromise.race([Promise.resolve(0), second.receive()])).to.equal(0);
      expect([await drain(first), await drain(second)]).to.eql([[], [2, 3]]);
    });

    it('goes back when its group is resolved from outside', async () => {
      const channel = createChannel({ capacity: 1 });
      channel.trySend('item');
      const group = CPromise.all([channel.receive(), new CPromise()]);
      const outer = CPromise.all([group]);
      await turn();
      group.resolve('other');
      expect([await outer, await drain(channel)]).to.eql([['other'], ['item']]);
    });

    it('goes back in order when its group fails', async () => {
      const channel = holding(1, 2, 3, 4);
      const [a, b, c] = [channel.receive(), channel.receive(), channel.receive()];
      await reasonOf(CPromise.all([b, a, c, turn().then(() => Promise.reject(failure))]));
      expect(await drain(channel)).to.eql([1, 2, 3, 4]);
    });

    it('goes to the next receiver that waits', async () => {
      const channel = createChannel();
      const [first, second] = [waitingOn(channel.receive()), waitingOn(channel.receive())];
      channel.trySend(1);
      first.cancel();
      expect(await second).to.equal(1);
    });

    for (const options of [{}, { concurrency: 2 }, { idleTimeout: 60_000 }]) {
      it(`goes back from a loop with ${JSON.stringify(options)}`, async () => {
        const channel = holding();
        const loop = each(channel, () => expect.fail('canceled'), options);
        channel.trySend(1);
        await loop.halt();
        expect(await drain(channel)).to.eql([1]);
      });
    }

    it('stays with a receive that has another consumer, is detached, or is not yet awaited', async () => {
      const channel = holding(1, 2, 3);
      const receives = [channel.receive(), channel.receive().atomic('detached'), channel.receive()];
      const other = receives[0].then((item) => item);
      for (const receive of receives.slice(0, 2)) waitingOn(receive).cancel();
      await turn();
      expect(await CPromise.all([other, ...receives.slice(1)])).to.eql([1, 2, 3]);
      expect(channel.size).to.equal(0);
    });
  });

  it('passes over paused senders and receivers, which keep their places', async () => {
    const channel = createChannel();
    const sends = [1, 2, 3].map((item) => waitingOn(channel.send(item)));
    sends[0].pause();
    expect(await channel.receive()).to.equal(2);
    sends[0].resume();
    expect(await CPromise.all([channel.receive(), channel.receive()])).to.eql([1, 3]);

    const receives = [channel.receive(), channel.receive()];
    receives[0].pause();
    const sent = CPromise.all([channel.send(4), channel.send(5)]);
    await turn();
    receives[0].resume();
    expect(await CPromise.all([...receives, sent])).to.eql([5, 4, [undefined, undefined]]);
  });

  it('keeps the async context of each side', async () => {
    const storage = new AsyncLocalStorage();
    const channel = createChannel();
    const contextAfter = (name, work) =>
      storage.run(name, () => work().then(() => storage.getStore()));
    const sides = [contextAfter('in', () => channel.send(1)), contextAfter('out', channel.receive)];
    expect(await CPromise.all(sides)).to.eql(['in', 'out']);
    storage.disable();
  });

  it('lets go of items that were received or withdrawn', async () => {
    const channel = createChannel({ capacity: 1 });
    const use = () => {
      const items = [{}, {}];
      items.map(channel.send)[1].cancel();
      channel.receive();
      return items.map((item) => new WeakRef(item));
    };
    for (const reference of use()) expect(await isCollected(reference)).to.equal(true);
    expect(channel.size).to.equal(0);
  });

  it('refuses bad options', () => {
    expect(() => createChannel({ capacity: -1 })).to.throw(RangeError, 'capacity must be');
    expect(() => createChannel({ overflow: 'drop' })).to.throw(TypeError, 'one of "wait"');
    expect(() => createChannel(5)).to.throw(TypeError, 'options must be an object');
  });
});
