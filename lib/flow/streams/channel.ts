import { CPromise } from '../../core/index.js';
import { COUNT, checkOptions, oneOf } from '../../support/check.js';
import { Pipe } from './pipe.js';
import type { Channel, ChannelOptions, TaskIterator } from './types.js';

const RULES = {
  capacity: COUNT,
  overflow: /* @__PURE__ */ oneOf('wait', 'dropOldest', 'dropNewest', 'fail'),
};

/** The public face of a pipe. */
export function toChannel<Item>(pipe: Pipe<Item>): Channel<Item> {
  const iterator: TaskIterator<Item> = {
    next: () => pipe.next(),
    return() {
      pipe.end({ isAbandoned: true });
      return CPromise.resolve({ done: true as const, value: undefined });
    },
    [Symbol.asyncIterator]: () => iterator,
  };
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

/** Makes a queue between tasks. Each item goes to one receiver. */
export function createChannel<Item = unknown>(options?: ChannelOptions): Channel<Item> {
  const { capacity = 0, overflow = 'wait' } = checkOptions('createChannel', options, RULES);
  return toChannel(new Pipe<Item>(capacity, overflow));
}
