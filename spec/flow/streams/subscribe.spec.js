import { EventEmitter, getEventListeners } from 'node:events';
import { expect } from 'chai';
import { CPromise } from 'coscope';
import { BREAK, ChannelOverflowError, batch, each, subscribe } from 'coscope/streams';
import { WebSocket, WebSocketServer } from 'ws';
import { pendingTask, reasonOf, strayErrors, turn } from '../../support/helpers.js';
import { HOST } from '../../support/network.js';
import { collect, drain } from './support.js';

describe('subscribe', () => {
  const failure = new Error('broken');
  let emitter;
  beforeEach(() => (emitter = new EventEmitter()));
  const emit = (...items) => items.forEach((item) => emitter.emit('data', item, 'more'));

  it('buffers from the call on, until it is closed', async () => {
    emit(0);
    const channel = subscribe(emitter, 'data');
    emit(1, 2);
    expect(await drain(channel)).to.eql([1, 2]);
    expect(emitter.eventNames()).to.eql([]);
  });

  it('takes an EventTarget', async () => {
    const [target, event] = [new EventTarget(), new Event('ping')];
    const channel = subscribe(target, 'ping');
    target.dispatchEvent(event);
    await each(channel, (given) => expect(given).to.equal(event) && BREAK);
    expect(getEventListeners(target, 'ping')).to.eql([]);
  });

  for (const ending of ['resolve', 'cancel', 'halt']) {
    it(`unsubscribes when the calling task ends by ${ending}`, async () => {
      const work = pendingTask();
      let channel;
      const task = CPromise.run(function* () {
        channel = subscribe(emitter, 'data', { until: 'end' });
        yield work;
      });
      emit(1);
      (ending === 'resolve' ? work : task)[ending]();
      await task.canceled();
      expect(emitter.eventNames()).to.eql([]);
      expect(await collect(channel)).to.eql([1]);
    });
  }

  it("lasts as long as its item's work in a concurrent loop", async () => {
    const all = each(['data'], (name) => subscribe(emitter, name).receive(), { concurrency: 2 });
    await turn();
    emit(1);
    await all;
    expect(emitter.eventNames()).to.eql([]);
  });

  it('leaves nothing on a calling task that lives on', () =>
    CPromise.run(function* () {
      subscribe(emitter, 'data').close();
      expect(this.listenersCount('done')).to.equal(0);
    }));

  it('fails beyond 10,000 unread events, after those', async () => {
    const channel = subscribe(emitter, 'data');
    emit(...Array(10_000).keys());
    expect(channel.isClosed).to.equal(false);
    emit('too many');
    expect(emitter.eventNames()).to.eql([]);
    let count = 0;
    const error = await reasonOf(each(channel, () => count++));
    expect(error).to.be.instanceOf(ChannelOverflowError);
    expect(error.message).to.include('subscription to "data" has more than 10000 unread');
    expect(count).to.equal(10_000);
  });

  it('takes a capacity, a policy, a filter and a last event', async () => {
    const filter = (item, more) => more && item % 2;
    const channel = subscribe(emitter, 'data', {
      capacity: 2,
      overflow: 'dropOldest',
      filter,
      until: 'end',
    });
    emit(1, 2, 3, 4, 5, 6);
    emitter.emit('end');
    emit(7);
    expect(await collect(channel)).to.eql([3, 5]);
  });

  it("fails with an emitter's error or its filter's, after the events before it", async () => {
    const channel = subscribe(emitter, 'data');
    const filtered = subscribe(emitter, 'data', { filter: (item) => item.missing.id });
    emit(1);
    emitter.emit('error', failure);
    expect(await channel.receive()).to.equal(1);
    expect(await reasonOf(channel.receive())).to.equal(failure);
    expect(await reasonOf(filtered.receive())).to.be.instanceOf(TypeError);
    expect(emitter.eventNames()).to.eql([]);
  });

  for (const [name, loop] of Object.entries({
    each: (source, fn) => each(source, fn),
    'each over batch': (source, fn) => each(batch(source, { size: 1 }), fn),
    all: (source, mapper) => CPromise.all(source, { mapper, concurrency: 1 }),
  })) {
    it(`reports an 'error' as stray if ${name} leaves before it`, async () => {
      const task = loop(subscribe(emitter, 'data'), () => pendingTask());
      emit(1, 2, 3, 4, 5);
      emitter.emit('error', failure);
      await turn();
      await task.halt();
      expect(await strayErrors()).to.eql([failure]);
    });
  }

  it("gives 'error' events as items if those are asked for", async () => {
    const channel = subscribe(emitter, 'error');
    emitter.emit('error', failure);
    expect(await drain(channel)).to.eql([failure]);
  });

  it('unsubscribes from a target that overflows it at once', () => {
    const target = {
      on: (name, listener) => (emitter.on(name, listener), name === 'data' && listener(1)),
      off: (name, listener) => emitter.off(name, listener),
    };
    expect(subscribe(target, 'data', { capacity: 0, until: 'end' }).isClosed).to.equal(true);
    expect(emitter.eventNames()).to.eql([]);
  });

  it("takes an emitter's errors for items if they are the event, with `until` too", async () => {
    const channel = subscribe(emitter, 'error', { until: 'end' });
    for (const event of ['error', 'error', 'end']) emitter.emit(event, failure);
    expect(await collect(channel)).to.eql([failure, failure]);
    expect(emitter.eventNames()).to.eql([]);
  });

  it('keeps the event that is also its `until`', async () => {
    const channel = subscribe(emitter, 'data', { until: 'data' });
    emit(1, 2);
    expect(await collect(channel)).to.eql([1]);
  });

  it('takes its listeners back if the target refuses one', () => {
    emitter.on('newListener', (name) => name === 'end' && JSON.parse(''));
    expect(() => subscribe(emitter, 'data', { until: 'end' })).to.throw(SyntaxError);
    expect(emitter.eventNames()).to.eql(['newListener']);
  });

  it('gets every message of a burst on a WebSocket', async () => {
    const server = new WebSocketServer({ host: HOST, port: 0 });
    server.on('connection', (peer) => {
      for (const digit of '123456789') peer.send(digit);
      peer.close();
    });
    await CPromise.waitFor(server, 'listening');
    const socket = new WebSocket(`ws://${HOST}:${server.address().port}`);
    const messages = collect(subscribe(socket, 'message', { until: 'close' }));
    expect((await messages.finally(() => server.close())).join('')).to.equal('123456789');
  });

  it('refuses bad input before it subscribes', () => {
    expect(() => subscribe({}, 'data')).to.throw(TypeError, 'subscribe: target must be');
    expect(() => subscribe(emitter)).to.throw(TypeError, 'subscribe: event must be');
    expect(() => subscribe(emitter, 'data', { overflow: 'wait' })).to.throw(TypeError, 'one of');
    expect(emitter.eventNames()).to.eql([]);
  });
});
