// A group lives in the core and has a reader of its own, so one contract holds all readers together.
import { AsyncLocalStorage } from 'node:async_hooks';
import { opendir } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { expect } from 'chai';
import { CPromise, TimeoutError, createLimiter } from 'coscope';
import { batch, createChannel, each, map, produce } from 'coscope/streams';
import {
  expectCanceled,
  fakeClock,
  pendingTask,
  reasonOf,
  strayErrors,
  turn,
} from '../../support/helpers.js';
import { rawPost, until, useNetwork } from '../../support/network.js';
import { drain } from './support.js';

const ignore = () => {};

/** Each calls `fn` with the items of `source`, and is a task of the whole. */
const readers = {
  each: (source, fn) => each(source, fn),
  'each, two at a time': (source, fn) => each(source, fn, { concurrency: 2 }),
  'all, one at a time': (source, mapper) => CPromise.all(source, { concurrency: 1, mapper }),
  'all, two at a time': (source, mapper) => CPromise.all(source, { concurrency: 2, mapper }),
  'all, with no limit': (source, mapper) => CPromise.all(source, { mapper }),
  map: (source, fn) => each(map(source, fn), ignore),
  'map, two at a time': (source, fn) => each(map(source, fn, { concurrency: 2 }), ignore),
  'all over a map': (source, fn) => CPromise.all(map(source, fn, { concurrency: 2 })),
};

const microtasks = async (count) => {
  while (count--) await null;
};

describe('every reader of a source', () => {
  const network = useNetwork();
  const failure = new Error('broken');
  let log;
  beforeEach(() => (log = []));
  const note = (item) => void log.push(item);

  const allSettled = (source, mapper) => CPromise.allSettled(source, { concurrency: 2, mapper });
  for (const [name, read] of Object.entries({ ...readers, allSettled })) {
    describe(name, () => {
      it('leaves an item in its channel while it is paused, and after a halt', async () => {
        const channel = createChannel({ capacity: 5 });
        const task = read(channel, note);
        await turn();
        task.pause();
        channel.trySend('item');
        await turn();
        expect(channel.size).to.equal(1);
        await task.halt();
        expect([log, await drain(channel)]).to.eql([[], ['item']]);
      });

      for (const stop of ['cancel', 'halt', 'pause and halt']) {
        it(`handles an item once or leaves it, at whichever microtask a ${stop} lands`, async () => {
          for (let ticks = 0; ticks < 16; ticks++) {
            const channel = createChannel({ capacity: 5 });
            const task = read(channel, note);
            await turn();
            [1, 2, 3].forEach(channel.trySend);
            await microtasks(ticks);
            if (stop === 'pause and halt') await (task.pause(), turn());
            task[stop === 'cancel' ? stop : 'halt']();
            await expectCanceled(task);
            expect([...log.splice(0), ...(await drain(channel))], `${ticks}`).to.eql([1, 2, 3]);
          }
        });
      }

      it("keeps a mutex until its producer's cleanup has ended", async () => {
        const clock = fakeClock();
        const { run } = createLimiter({ concurrency: 1 });
        const items = produce(function* () {
          this.defer(() => CPromise.delay(5000).then(() => note('clean')));
          yield pendingTask();
        });
        const holder = run(() => read(items, ignore));
        run(() => note('next holder'));
        await turn();
        holder.cancel();
        await clock.runAllAsync();
        expect(log).to.eql(['clean', 'next holder']);
      });

      it("rejects with a failure of its producer's cleanup", async () => {
        const items = produce(function* () {
          this.defer(() => Promise.reject(failure));
          yield pendingTask();
        });
        const task = read(items, ignore);
        await turn();
        task.cancel();
        expect(await reasonOf(task)).to.equal(failure);
      });

      it("surfaces its producer's failure once, at whichever microtask a cancel lands", async () => {
        for (let ticks = 0; ticks < 24; ticks++) {
          const work = pendingTask();
          const task = read(
            produce(() => work),
            ignore,
          );
          const reason = reasonOf(task);
          await turn();
          work.reject(failure);
          await microtasks(ticks);
          task.cancel();
          const errors = [await reason, ...(await strayErrors())];
          expect(errors.filter((error) => error === failure).length, `${ticks}`).to.equal(1);
        }
      });

      it('rejects when its producer times out', async () => {
        const clock = fakeClock();
        const task = read(
          produce(() => pendingTask().timeout(20)),
          ignore,
        );
        await clock.tickAsync(20);
        await expectCanceled(task);
      });

      it('shows its time limit to its producer', async () => {
        fakeClock();
        const items = produce(function* () {
          note(this.timeLeft);
        });
        await read(items, ignore).deadline(1000);
        expect(log).to.eql([1000]);
      });

      it("aborts its caller's signal at a failure that leaves a producer's work behind", async () => {
        const items = produce(function* () {
          yield [new Promise(ignore), Promise.reject(failure)];
        });
        const task = CPromise.run(function* () {
          note(this.signal);
          yield read(items, ignore);
        });
        expect(await reasonOf(task)).to.equal(failure);
        expect(log[0].reason.cause).to.equal(failure);
      });

      it('pauses its producer', async () => {
        const clock = fakeClock();
        const items = produce(function* (emit) {
          yield emit(yield CPromise.delay(100));
        });
        const task = read(items, () => note(clock.now));
        await clock.tickAsync(40);
        task.pause();
        await clock.tickAsync(1000);
        task.resume();
        await clock.runAllAsync();
        await task;
        expect(log).to.eql([1100]);
      });

      it("calls its function in its caller's async context, whoever sends", async () => {
        const storage = new AsyncLocalStorage();
        const channel = createChannel();
        const task = storage.run('reader', read, channel, () => note(storage.getStore()));
        for (const item of [1, 2, 3]) await storage.run('sender', channel.send, item);
        channel.close();
        await task;
        storage.disable();
        expect(log).to.eql(['reader', 'reader', 'reader']);
      });

      it('leaves a server able to answer a request whose body has stalled', async () => {
        const url = await network.serve((req, res) => {
          const task = read(req, () => void setImmediate(() => task.cancel()));
          task.canceled(() => res.writeHead(408).end(note(req.destroyed)));
        });
        const socket = await network.connect(url, rawPost('half', 8));
        await until(() => socket.received || socket.destroyed);
        expect([socket.received.slice(0, 12), log]).to.eql(['HTTP/1.1 408', [true]]);
      });
    });
  }

  for (const [name, read] of Object.entries(readers)) {
    it(`${name} loses no item of a channel when its function fails`, async () => {
      for (let ticks = 0; ticks < 16; ticks++) {
        const channel = createChannel({ capacity: 5 });
        const work = pendingTask();
        const reason = reasonOf(read(channel, (item) => (note(item), item === 1 && work)));
        channel.trySend(1);
        await turn();
        const steps = [() => work.reject(failure), () => channel.trySend(2) || log.push(2)];
        if (ticks % 2) steps.reverse();
        steps[0]();
        await microtasks(ticks >> 1);
        steps[1]();
        expect(await reason).to.equal(failure);
        expect([...log.splice(0), ...(await drain(channel))], `${ticks}`).to.eql([1, 2]);
      }
    });
  }

  for (const [name, read] of Object.entries(readers)) {
    it(`${name} aborts its caller's signal when it fails, and halts foreign work`, async () => {
      const items = produce(function* (emit) {
        yield [new Promise(ignore), emit(1)];
      });
      const task = CPromise.run(function* () {
        note(this.signal);
        yield read(items, () => CPromise.reject(failure));
      });
      expect(await reasonOf(task)).to.equal(failure);
      expect(log[0].reason.cause).to.equal(failure);
    });
  }

  for (const name of ['all', 'allSettled', 'race', 'any']) {
    it(`${name} closes a folder that an aborted signal keeps it from reading`, async () => {
      const folder = await opendir('.');
      await expectCanceled(CPromise[name](folder, { signal: AbortSignal.abort() }));
      expect((await reasonOf((async () => folder.read())())).code).to.equal('ERR_DIR_CLOSED');
    });
  }

  it('all closes a stream that an aborted signal keeps it from reading', async () => {
    const stream = new Readable();
    await expectCanceled(CPromise.all(stream, { signal: AbortSignal.abort() }));
    expect(stream.destroyed).to.equal(true);
  });

  const idle = { idleTimeout: 1 };
  for (const [name, read] of Object.entries({
    each: (req) => each(req, ignore, idle),
    map: (req) => each(map(req, ignore, idle), ignore),
    batch: (req) => each(batch(req, { size: 9, ...idle }), ignore),
  })) {
    const answer = (req, res) =>
      read(req).catch(TimeoutError, ({ message }) => res.writeHead(408).end(note(message)));

    it(`${name} shows the place of its call in the error of its idleTimeout`, async () => {
      const { stack } = await reasonOf(read(createChannel()));
      expect(stack).to.match(/^TimeoutError: .*\n +at .*readers\.spec\.js/);
    });

    it(`${name} leaves a server able to answer 408 after its idleTimeout`, async () => {
      const socket = await network.connect(await network.serve(answer), rawPost('half', 8));
      await until(() => socket.received || socket.destroyed);
      expect(socket.received).to.match(/^HTTP\/1.1 408/);
      expect(log).to.eql([`${name}: no item came for 1 ms`]);
    });

    it(`${name} does so over HTTP/2 too`, async () => {
      const request = (await network.serveHttp2(answer)).request({ ':method': 'POST' });
      request.write('half');
      expect((await CPromise.waitFor(request, 'response'))[':status']).to.equal(408);
    });
  }
});
