import { Readable } from 'node:stream';
import { expect } from 'chai';
import { CPromise } from 'coscope';
import { BREAK, batch, createChannel, each, produce } from 'coscope/streams';
import { expectCanceled, fakeClock, reasonOf, turn } from '../../support/helpers.js';
import { collect, drain } from './support.js';

describe('batch', () => {
  const failure = new Error('broken');
  let clock, log;
  beforeEach(() => {
    clock = fakeClock();
    log = [];
  });
  const note = (items) => void log.push(`${items} at ${clock.now}`);

  /** Emits each number at that time. At 100 it ends, or fails with `error`. */
  const timed = (times, error) =>
    produce(function* (emit) {
      for (const time of times) yield emit(yield CPromise.delay(time - clock.now, time));
      yield CPromise.delay(100 - clock.now);
      if (error) throw error;
    });

  it('gives full arrays, then the rest, and never an empty one', async () => {
    expect(await collect(batch('abcde', { size: 2 }))).to.eql([['a', 'b'], ['c', 'd'], ['e']]);
    expect(await collect(batch(async () => 'ab', { size: 2, wait: 5 }))).to.eql([['a', 'b']]);
    expect(await collect(batch([], { wait: 5 }))).to.eql([]);
    expect(clock.countTimers()).to.equal(0);
  });

  it('gives an array when it is full, or `wait` ms after its first item', async () => {
    each(batch(timed([1, 2, 3, 8, 15, 50, 95]), { size: 3, wait: 10 }), note);
    await clock.runAllAsync();
    expect(log).to.eql(['1,2,3 at 3', '8,15 at 18', '50 at 60', '95 at 100']);
  });

  it('takes a wait of 0 as the items that are there already', async () => {
    const channel = createChannel({ capacity: 5 });
    [1, 2, 3].forEach(channel.trySend);
    each(batch(channel, { wait: 0 }), (items) => (note(items), BREAK));
    await clock.runAllAsync();
    expect(log).to.eql(['1,2,3 at 0']);
  });

  it('gives what has gathered before a failure', async () => {
    const reason = reasonOf(each(batch(timed([1, 2], failure), { size: 5 }), note));
    await clock.runAllAsync();
    expect([log, await reason]).to.eql([['1,2 at 100'], failure]);
  });

  it('starts on the first pull, and stays one array ahead', async () => {
    const channel = createChannel({ capacity: 9 });
    [1, 2, 3, 4, 5, 6].forEach(channel.trySend);
    const batches = batch(channel, { size: 2 });
    await turn();
    expect(channel.size).to.equal(6);
    expect((await batches.next()).value).to.eql([1, 2]);
    await turn();
    await batches.return();
    expect(await drain(channel)).to.eql([5, 6]);
  });

  it('gives full arrays again once a slow consumer has let items pile up', async () => {
    const source = timed([1, 12, 23, 24, 25, 26, 27, 28, 29]);
    each(batch(source, { size: 3, wait: 10 }), (items) => CPromise.delay(50, log.push(items)));
    await clock.runAllAsync();
    expect(log).to.eql([[1], [12], [23], [24, 25, 26], [27, 28, 29]]);
  });

  it('loses no item to a next() that is canceled', async () => {
    const batches = batch(timed([1, 20]), { size: 2 });
    const early = batches.next().timeout(5);
    await clock.runAllAsync();
    await expectCanceled(early);
    expect(await collect(batches)).to.eql([[1, 20]]);
  });

  it('does not count a pause towards its wait', async () => {
    const channel = createChannel({ capacity: 1 });
    channel.trySend('item');
    const loop = each(batch(channel, { wait: 10 }), note);
    await clock.tickAsync(4);
    loop.pause();
    await clock.tickAsync(100);
    loop.resume();
    await clock.runAllAsync();
    expect(log).to.eql(['item at 110']);
    await loop.halt();
  });

  it('closes its source and leaves no timer when its consumer leaves', async () => {
    const stream = new Readable({ objectMode: true, read() {} });
    stream.push('gathered');
    const loop = each(batch(stream, { wait: 10 }), note);
    await turn();
    await loop.halt();
    expect([stream.closed, clock.countTimers(), log]).to.eql([true, 0, []]);
  });

  it('refuses bad input', () => {
    expect(() => batch(5, { size: 1 })).to.throw(TypeError, 'batch: source must be');
    expect(() => batch([])).to.throw(TypeError, 'a size, a wait or both');
    expect(() => batch([], 5)).to.throw(TypeError, 'batch: options must be an object');
    expect(() => batch([], { size: 0 })).to.throw(RangeError, 'size must be an integer >= 1');
    expect(() => batch([], { wait: -1 })).to.throw(RangeError, 'batch: wait');
  });
});
