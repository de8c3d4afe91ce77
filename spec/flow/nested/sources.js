// Every kind of source that a loop can read. Each tells what it gave, and whether it has been closed.
import { EventEmitter } from 'node:events';
import { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { CPromise, CanceledError, E_REASON_TIMEOUT } from 'coscope';
import { createChannel, produce, subscribe } from 'coscope/streams';
import { Frame } from './frame.js';
import { Item, isFailure } from './ledger.js';
import { callback, startSeen } from './nodes.js';
import { STAGES } from './stages.js';

class Source {
  /** What its reader must handle, if that reads to the end. */
  given = [];
  isOpen = () => false;
  /** Whether it has run out; and whether it has either run out or failed. */
  hasEnded = false;
  isOver = false;
  /** Whether its own policy may have dropped an item. */
  isLossy = false;
  /** For a stage, the source that it reads. */
  inner;

  constructor(frame, spec) {
    Object.assign(this, { frame, spec, world: frame.world });
  }

  give() {
    this.given.push(new Item());
    return this.given.at(-1);
  }

  take(item) {
    const isNext = !this.isOrdered || this.given.find((given) => !given.handlings) === item;
    this.frame.check(isNext, 'an item came out of order');
    this.frame.ledger.see(item);
    this.isReading = false;
  }

  /** The source at the start of the pipeline. */
  get origin() {
    return this.inner?.origin ?? this;
  }

  allowDrops() {
    this.mayDrop = true;
    if (this.account) this.account.drops = Infinity;
    if (this.spec.type === 'batch') this.inner.allowDrops();
  }

  /** Whether every item was handled, here and in the sources before this one. */
  isDrained() {
    if (this.isLossy) return true;
    return this.given.every((item) => item.handlings) && (this.inner?.isDrained() ?? true);
  }

  isExhausted() {
    return this.origin.hasEnded && this.isDrained() && !this.isCutShort?.();
  }

  checkClosed(reader) {
    const check = () =>
      reader.check(!this.isOpen(), `it settled before its ${this.spec.type} was closed`);
    // A stated limit: a group does not wait for a foreign source that is in the middle of a read.
    // And a loop waits only a second for a promised source.
    if ((this.isReading && this.frame.node.type === 'pool') || this.isLate) this.world.atEnd(check);
    else check();
    this.inner?.checkClosed(reader);
  }

  /** A promise that the gap is over, or nothing if there is none. */
  pass(gap) {
    if (gap === 'none') return;
    this.signal?.throwIfAborted();
    return new Promise((resolve, reject) => {
      if (gap === 'wait') this.world.wait(this.frame, resolve);
      else setTimeout(resolve, gap);
      this.signal?.addEventListener('abort', () => reject(this.signal.reason));
    });
  }

  /** Throws what the source ends with, if anything. */
  end() {
    this.isOver = true;
    if (this.spec.ending === 'timeout') throw CanceledError.from(E_REASON_TIMEOUT);
    // Once its loop has left, a failure is one of closing, and so it overtakes no item.
    if (this.spec.ending && this.isAbandoned?.()) throw new Error('failure of a source');
    if (this.spec.ending) throw (this.failure = new Error('failure of a source'));
    this.hasEnded = true;
  }

  async *generate() {
    for (const gap of this.spec.gaps) {
      await this.pass(gap);
      yield this.give();
    }
    await this.pass(this.spec.lastGap);
    this.end();
  }

  /** Pushes the items, whether or not they are read, and then calls `close(error?)`. */
  async feed(send, close) {
    try {
      for await (const item of this.generate()) await send(item);
      close();
    } catch (error) {
      close(error);
    }
  }

  feedStream(stream, toChunk = (item) => item) {
    this.isOpen = () => !stream.destroyed;
    // A stream that breaks throws its buffer away.
    this.isLossy ||= !!this.spec.ending;
    this.feed(
      (item) => stream.push(toChunk(item)),
      (error) => (error ? stream.destroy(error) : stream.push(null)),
    );
    return stream;
  }

  /** Has the ledger see that what the channel has taken is not lost. */
  feedChannel(channel, send, close = channel.close) {
    const account = (this.account = this.frame.ledger.watch(channel));
    const { capacity, overflow = '' } = this.spec;
    this.isOpen = () => !channel.isClosed;
    this.feed(async (item) => {
      if (overflow && channel.size >= capacity) {
        // With 'fail', the overflow closes the channel and refuses the item.
        if (overflow === 'fail') this.isOver = true;
        else account.drops++;
        this.isLossy = true;
      }
      await send(item);
      account.sent.push(item);
    }, close);
    return channel;
  }
}

const SOURCES = {
  array(source, { gaps }) {
    source.hasEnded = source.isOver = true;
    return gaps.map(() => source.give());
  },

  *generator(source, { gaps }) {
    source.isOpen = () => true;
    try {
      for (let left = gaps.length; left--;) yield source.give();
      source.end();
    } finally {
      source.isOpen = () => false;
    }
  },

  /** It cannot be closed while it waits for an item. */
  async *asyncGenerator(source) {
    for await (const item of source.generate()) {
      source.isOpen = () => item.handlings > 0;
      try {
        yield item;
      } finally {
        source.isOpen = () => false;
      }
    }
  },

  iterator(source, { closeMs, failsToClose }) {
    const items = source.generate();
    let isOpen = false;
    source.isOpen = () => isOpen;
    const iterator = {
      async next() {
        isOpen = source.isReading = true;
        try {
          const step = await items.next();
          isOpen &&= !step.done;
          return step;
        } catch (error) {
          isOpen = false;
          throw error;
        }
      },
      async return() {
        if (closeMs) await source.pass(source.world.due(closeMs));
        isOpen = false;
        if (failsToClose) throw source.frame.fail('failure to close');
        return { done: true };
      },
    };
    return { [Symbol.asyncIterator]: () => iterator };
  },

  nodeStream: (source) =>
    source.feedStream(new Readable({ objectMode: true, read() {} }).on('error', () => {})),

  /** The body of an HTTP request. Its socket must stay usable, so that the server can answer. */
  request(source) {
    const socket = new Readable({ read() {} });
    const request = Object.assign(new IncomingMessage(socket), { method: 'POST', url: '/' });
    source.take = () => {};
    source.isLossy = true;
    source.spec = { ...source.spec, ending: undefined };
    request.once('end', () => (request.complete = true));
    source.frame.checks.push(() => source.frame.check(!socket.destroyed, 'it reset a socket'));
    return source.feedStream(request, () => 'chunk');
  },

  webStream(source) {
    let isOpen = (source.isReading = true);
    const items = source.generate();
    const stream = new ReadableStream(
      {
        async pull(controller) {
          source.isReading = true;
          const { done, value } = await items
            .next()
            .catch((error) => ((isOpen = false), Promise.reject(error)));
          if (!isOpen) return;
          if (done) isOpen = false;
          controller[done ? 'close' : 'enqueue'](value);
        },
        cancel: () => void (isOpen = false),
      },
      { highWaterMark: 0 },
    );
    source.isOpen = () => isOpen || stream.locked;
    return stream;
  },

  channel(source, { capacity, overflow }) {
    const channel = createChannel({ capacity, overflow });
    return source.feedChannel(channel, channel.send);
  },

  subscribe(source) {
    const bus = new EventEmitter();
    const channel = subscribe(bus, 'x');
    source.feedChannel(
      channel,
      (item) => bus.emit('x', item) || Promise.reject(new Error('nobody listens')),
      (error) =>
        error && isFailure(error) && !channel.isClosed
          ? bus.emit('error', source.frame.ledger.raise(error))
          : channel.close(error),
    );
    source.isOpen = () => bus.eventNames().length > 0;
    // A loop that outlives its caller rightly comes to an early end.
    CPromise.current?.onDone(() => (source.hasEnded = source.isLossy = true));
    return channel;
  },

  produce: (source, spec) =>
    produce(function* (emit) {
      const { world } = source;
      source.frame.enter();
      const frame = new Frame(world, spec, source.frame, { isSource: true });
      frame.checks.push((_, isRejected) =>
        Object.assign(source, { hasEnded: !isRejected, isOver: true }),
      );
      frame.adoptBody(this);
      // The producer shares the async context of the frame that made it.
      frame.enter = () => source.frame.enter();
      if (spec.cleanup) this.defer(callback(frame, { node: spec.cleanup }, { isCleanup: true }));
      for (const gap of spec.gaps) {
        yield source.pass(gap);
        const item = new Item();
        yield emit(item);
        source.given.push(item);
      }
      if (spec.work) yield startSeen(spec.work, frame);
      yield source.pass(spec.lastGap);
      if (spec.ending === 'failure') throw (source.failure = frame.fail('failure of a producer'));
      if (spec.ending) yield new CPromise().timeout(world.due(1));
    }),
};

export function openSource(frame, spec) {
  const source = new Source(frame, spec);
  source.items = (SOURCES[spec.type] ?? STAGES[spec.type])(source, spec);
  return source;
}
