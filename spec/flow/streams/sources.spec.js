import { EventEmitter, on } from 'node:events';
import { createReadStream } from 'node:fs';
import { get } from 'node:http';
import { Readable } from 'node:stream';
import { expect } from 'chai';
import { CPromise } from 'coscope';
import { BREAK, each, produce } from 'coscope/streams';
import {
  deferred,
  expectCanceled,
  fakeClock,
  reasonOf,
  strayErrors,
  turn,
} from '../../support/helpers.js';
import { useNetwork } from '../../support/network.js';

describe('the sources of each', () => {
  const network = useNetwork();
  const failure = new Error('broken');
  const ignore = () => {};
  let log;
  beforeEach(() => (log = []));

  const closeSlowly = () => turn().then(() => void log.push('closed'));
  /** Each gives one item and then stalls, and takes a turn of the event loop to close. */
  const stalling = {
    'a web stream': () =>
      new ReadableStream({ start: (control) => control.enqueue(1), cancel: closeSlowly }),
    'a Node stream'() {
      const destroy = (error, done) => closeSlowly().then(() => done(error));
      const stream = new Readable({ objectMode: true, read() {}, destroy });
      stream.push(1);
      return stream;
    },
    'an async iterator'() {
      const steps = [{ value: 1 }];
      const next = async () => steps.pop() ?? new Promise(ignore);
      return { [Symbol.asyncIterator]: () => ({ next, return: closeSlowly }) };
    },
  };

  for (const [name, open] of Object.entries(stalling)) {
    it(`closes ${name} before it settles, after BREAK or a failure`, async () => {
      await each(open(), () => BREAK);
      expect(log).to.eql(['closed']);
      expect(await reasonOf(each(open(), () => Promise.reject(failure)))).to.equal(failure);
      expect(log).to.eql(['closed', 'closed']);
    });

    it(`closes ${name} behind a pending read`, async () => {
      const clock = fakeClock();
      const loop = each(open(), (item) => log.push(item));
      await turn();
      await loop.halt();
      expect(log).to.eql([1, 'closed']);
      expect(clock.countTimers()).to.equal(0);
    });
  }

  it('reads streams to their end, and leaves them closed and unlocked', async () => {
    const web = new Blob(['web']).stream();
    const file = createReadStream(new URL(import.meta.url), { end: 5 });
    for (const source of [web, file])
      await each(source, (bytes) => log.push(`${Buffer.from(bytes)}`));
    expect(log).to.eql(['web', 'import']);
    expect([web.locked, file.closed]).to.eql([false, true]);
  });

  it('rejects with the failure of a source, and does not ask it to return', async () => {
    const failing = (key, next) => ({ [key]: () => ({ next, return: closeSlowly }) });
    for (const source of [
      new ReadableStream({ pull: (control) => control.error(failure) }),
      new Readable().on('error', ignore).destroy(failure),
      failing(Symbol.asyncIterator, () => Promise.reject(failure)),
      failing(Symbol.iterator, () => {
        throw failure;
      }),
    ]) {
      expect(await reasonOf(each(source, ignore))).to.equal(failure);
    }
    expect(log).to.eql([]);
  });

  it('rejects with a failure to close', async () => {
    const start = (control) => control.enqueue(1);
    const web = new ReadableStream({ start, cancel: () => Promise.reject(failure) });
    expect(await reasonOf(each(web, () => BREAK))).to.equal(failure);
  });

  it('closes a generator, and waits for an async one that is not in a read', async () => {
    function* plain() {
      try {
        yield 1;
      } finally {
        log.push('returned');
      }
    }
    async function* slow() {
      try {
        yield 1;
      } finally {
        await closeSlowly();
      }
    }
    await each(plain(), () => BREAK);
    // The item arrives in a pause, so the loop never sees that its read is over.
    const loop = each(slow(), ignore);
    loop.pause();
    await turn();
    await loop.halt();
    expect(log).to.eql(['returned', 'closed']);
  });

  it('does not wait for an async generator in a read, which closes when it can', async () => {
    fakeClock();
    const item = deferred();
    async function* stalled() {
      try {
        yield await item.promise;
      } finally {
        await Promise.reject(failure);
      }
    }
    await each(stalled(), ignore).halt();
    item.resolve();
    expect(await strayErrors()).to.eql([failure]);
  });

  it('gives up after a second on a stream that cannot close', async () => {
    const clock = fakeClock();
    async function* stalled() {
      yield await new Promise(ignore);
    }
    const loops = [Readable.from(stalled()), new ReadableStream().tee()[0]].map((source) =>
      each(source, ignore),
    );
    await turn();
    for (const loop of loops) loop.cancel();
    await clock.tickAsync(1000);
    for (const loop of loops) await expectCanceled(loop);
  });

  it('unsubscribes events.on', async () => {
    const emitter = new EventEmitter();
    await each(on(emitter, 'data'), ignore).halt();
    expect(emitter.listenerCount('data')).to.equal(0);
  });

  for (const [name, request] of [
    ['fetch', (url, signal) => fetch(url, { signal }).then(({ body }) => body)],
    ['node:http', (url) => new Promise((resolve) => get(url, resolve))],
  ]) {
    for (const ending of ['fails', 'is canceled']) {
      it(`closes the connection of ${name} when the reader ${ending}`, async () => {
        const peer = await network.startPeer();
        const task = CPromise.run(function* () {
          yield each(yield request(peer.url, this.signal), () => {
            if (ending === 'fails') throw failure;
            setImmediate(() => task.cancel());
          });
        });
        const { res, hungUp } = await peer.next();
        res.write('first');
        if (ending === 'fails') expect(await reasonOf(task)).to.equal(failure);
        else await expectCanceled(task);
        expect(await hungUp).to.equal(true);
      });
    }
  }

  for (const [name, open] of Object.entries({
    destroy: () =>
      new Readable({
        read() {
          this.push('item');
        },
        destroy: (error, done) => done(failure),
      }),
    producer: () =>
      Readable.from(
        produce(function* (emit) {
          this.defer(() => Promise.reject(failure));
          for (;;) yield emit('item');
        }),
      ),
  })) {
    it(`reports a Node stream whose ${name} fails to close it`, async () => {
      await each(open(), () => BREAK);
      expect(await strayErrors()).to.eql([failure]);
    });
  }

  it('leaves a server able to answer a request that it has stopped reading', async () => {
    const url = await network.serve((req, res) =>
      each(req, () => BREAK).then(() => res.writeHead(413).end()),
    );
    expect((await fetch(url, { method: 'POST', body: 'too much' })).status).to.equal(413);
  });
});
