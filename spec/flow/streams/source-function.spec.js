import { createReadStream } from 'node:fs';
import { opendir } from 'node:fs/promises';
import { get } from 'node:http';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { CPromise, TimeoutError, abortable } from 'coscope';
import { BREAK, createChannel, each, map, produce } from 'coscope/streams';
import {
  deferred,
  expectCanceled,
  fakeClock,
  reasonOf,
  strayErrors,
  turn,
} from '../../support/helpers.js';
import { useNetwork } from '../../support/network.js';
import { drain } from './support.js';

describe('a function that opens a source', () => {
  const network = useNetwork();
  const failure = new Error('broken');
  const ignore = () => {};
  let log, signal;
  beforeEach(() => (log = []));

  /** Keeps the signal that `open` is given. */
  const watched = (open) => (given) => open((signal = given));
  const untilAborted = () => sleep(60_000, undefined, { signal });

  async function* stalling() {
    try {
      yield 1;
      await untilAborted();
    } finally {
      await turn();
      log.push('closed');
    }
  }

  const sources = {
    'an array': () => [1],
    'a promise': async () => Readable.from([1]),
    'a task': () => CPromise.resolve(ReadableStream.from([1])),
    'a thenable': () => ({ then: (resolve) => resolve([1]) }),
    'a source that is a thenable too': () => Object.assign([1], { then: expect.fail }),
    'a producer': () => produce((emit) => emit(1)),
    async *'an async generator'() {
      yield 1;
    },
  };
  for (const [name, open] of Object.entries(sources)) {
    it(`may give ${name}, and its signal aborts only if the loop ends first`, async () => {
      await each(watched(open), (item) => log.push(item));
      expect([log, signal.aborted]).to.eql([[1], false]);
      await each(watched(open), () => BREAK);
      expect(signal.aborted).to.equal(true);
    });
  }

  it('keeps its signal when it fails, or its source does', async () => {
    const throwing = () => {
      throw failure;
    };
    for (const open of [
      throwing,
      async () => throwing(),
      () => CPromise.try(throwing),
      () => produce(throwing),
      async function* () {
        throwing();
      },
    ]) {
      expect(await reasonOf(each(watched(open), ignore))).to.equal(failure);
      expect(signal.aborted).to.equal(false);
    }
  });

  const endings = {
    BREAK: (start) => start(() => BREAK),
    'a failure': (start) => reasonOf(start(() => turn().then(() => Promise.reject(failure)))),
    async 'a halt'(start) {
      const loop = start(ignore);
      await turn();
      await loop.halt();
    },
    'an idleTimeout': (start) => start(ignore, { idleTimeout: 1 }).catch(TimeoutError, ignore),
    async 'a cancel'(start) {
      const loop = start(ignore);
      await turn();
      loop.cancel();
      expect(await expectCanceled(loop)).to.equal(signal.reason);
    },
  };
  for (const concurrency of [1, 2]) {
    for (const [name, end] of Object.entries(endings)) {
      it(`has closed by the end of a loop after ${name}, ${concurrency} at a time`, async () => {
        await end((fn, options) => each(watched(stalling), fn, { concurrency, ...options }));
        expect([signal.aborted, log]).to.eql([true, ['closed']]);
      });
    }
  }

  it('fails the loop with a failure that the abort brings about', async () => {
    const fail = () => untilAborted().catch(() => Promise.reject(failure));
    for (const open of [
      fail,
      async function* () {
        yield await fail();
      },
    ]) {
      const loop = each(watched(open), ignore);
      loop.cancel();
      expect(await reasonOf(loop)).to.equal(failure);
    }
  });

  it('takes an answer to the abort for no failure', async () => {
    await expectCanceled(each(watched(untilAborted), ignore).timeout(1));
    async function* open(signal) {
      try {
        yield 1;
      } finally {
        signal.throwIfAborted();
      }
    }
    await each(open, () => BREAK);
    let file;
    const openFile = (signal) => (file = createReadStream(new URL(import.meta.url), { signal }));
    await each(async (signal) => openFile(signal), ignore).halt();
    expect(file.closed).to.equal(true);
  });

  it('has its source closed, at whichever microtask of the opening a halt lands', async () => {
    for (const opening of [deferred, CPromise.withResolvers]) {
      for (let ticks = 0; ticks < 8; ticks++) {
        const { promise, resolve } = opening();
        const channel = createChannel({ capacity: 1 });
        channel.trySend('item');
        const loop = each(
          () => promise,
          (item) => log.push(item),
        );
        resolve(channel);
        for (let tick = 0; tick < ticks; tick++) await null;
        await loop.halt();
        expect(channel.isClosed).to.equal(true);
        expect([...log.splice(0), ...(await drain(channel))]).to.eql(['item']);
      }
    }
  });

  it('is given a second to answer the abort, and a later source is closed unread', async () => {
    const clock = fakeClock();
    const [late, failing] = [deferred(), deferred()];
    const loops = [late, failing].map(({ promise }) => each(() => promise, ignore));
    for (const loop of loops) loop.cancel();
    await clock.tickAsync(999);
    expect(loops[0].isPending).to.equal(true);
    await clock.tickAsync(1);
    for (const loop of loops) await expectCanceled(loop);
    late.resolve(new ReadableStream({ cancel: () => log.push('closed') }));
    failing.reject(failure);
    expect([await strayErrors(), log]).to.eql([[failure], ['closed']]);
  });

  it('has a folder closed that was never read', async () => {
    const folders = await Promise.all([opendir('.'), opendir('.')]);
    await each(async () => folders[0], ignore).halt();
    await each(map(folders[1], ignore), ignore).halt();
    for (const folder of folders) {
      expect((await reasonOf((async () => folder.read())())).code).to.equal('ERR_DIR_CLOSED');
    }
  });

  it('has a task that it gives canceled with the loop, and timed by idleTimeout', async () => {
    let opening;
    const loop = each(
      watched(() => (opening = abortable(untilAborted))),
      ignore,
      { idleTimeout: 1 },
    );
    expect(await reasonOf(loop)).to.be.instanceOf(TimeoutError);
    expect([opening.isCanceled, signal.aborted]).to.eql([true, true]);
  });

  for (const [name, open] of Object.entries({
    fetch: (url, signal) => fetch(url, { signal }).then(({ body }) => body),
    'node:http': (url, signal) =>
      new Promise((resolve, reject) => get(url, { signal }, resolve).on('error', reject)),
  })) {
    for (const when of ['before the headers', 'in the body']) {
      it(`closes the connection of ${name} at a cancel ${when}`, async () => {
        const peer = await network.startPeer();
        const loop = each(
          (signal) => open(peer.url, signal),
          () => void setImmediate(() => loop.cancel()),
        );
        const { res, hungUp } = await peer.next();
        if (when === 'in the body') res.write('first');
        else loop.cancel();
        await expectCanceled(loop);
        expect(await hungUp).to.equal(true);
      });
    }
  }

  it('fails the loop if it gives no source, and its signal aborts', async () => {
    for (const open of [() => 5, async () => new Response('text')]) {
      const error = await reasonOf(each(watched(open), ignore));
      expect(error).to.be.instanceOf(TypeError);
      expect(error.message).to.match(/^each: the result of the source function must be an iter/);
      expect(signal.aborted).to.equal(true);
    }
  });
});
