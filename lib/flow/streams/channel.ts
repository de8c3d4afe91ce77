import { CPromise } from '../../core/index.js';
import { COUNT, checkOptions, oneOf } from '../../support/check.js';
import { finished, toIterator } from './iterator.js';
import { Pipe } from './pipe.js';
import type { Channel, ChannelOptions } from './types.js';

const RULES = {
  capacity: COUNT,
  overflow: /* @__PURE__ */ oneOf('wait', 'dropOldest', 'dropNewest', 'fail'),
};

/** The public face of a pipe. `onLeave` is called whenever a loop leaves it. */
export function toChannel<Item>(pipe: Pipe<Item>, onLeave?: () => void): Channel<Item> {
  const iterator = toIterator<Item>(
    () => pipe.next(),
    () => {
      pipe.end({ isAbandoned: true });
      onLeave?.();
      return CPromise.resolve(finished());
    },
  );
  return {
    send: (item) => pipe.send(item),
    trySend: (item) => pipe.trySend(item),
    receive: () => pipe.receive() as CPromise<Awaited<Item>>,
    // Node passes `null` for "no error".
    close: (error) => pipe.end(error == null ? {} : { reason: error, isFailure: true }),
    get size() {
      return pipe.size;
    },
    get isClosed() {
      return !!pipe.ending;
    },
    [Symbol.asyncIterator]: () => iterator,
  };
}

/**
 * Makes a queue between tasks. Each item goes to one receiver. Senders and receivers are served in
 * order, and a paused one is passed over.
 *
 * @example
 * ```ts
 * import { createChannel, each } from 'coscope/streams';
 *
 * const jobs = createChannel<string>({ capacity: 100 });
 * const worker = each(jobs, (job) => console.log(job), { concurrency: 4 });
 * await jobs.send('resize');
 * jobs.close();
 * await worker;
 * ```
 */
export function createChannel<Item = unknown>(options?: ChannelOptions): Channel<Item> {
  const { capacity = 0, overflow = 'wait' } = checkOptions('createChannel', options, RULES);
  return toChannel(new Pipe<Item>(capacity, overflow));
}
