import type { CPromise } from '../../core/index.js';

/** What becomes of an item that finds a channel full. */
export type Overflow = 'wait' | 'dropOldest' | 'dropNewest' | 'fail';

export interface ChannelOptions {
  /** How many items are kept while nobody receives. Default 0. */
  capacity?: number | undefined;
  /** Default `'wait'`. */
  overflow?: Overflow | undefined;
}

/** An async iterator whose calls are tasks. */
export interface TaskIterator<Item> extends AsyncIterable<Item> {
  next(): CPromise<IteratorResult<Item, undefined>>;
  return(): CPromise<IteratorResult<Item, undefined>>;
  [Symbol.asyncIterator](): TaskIterator<Item>;
}

/** Its functions work when destructured. A loop over it that ends early closes it. */
export interface Channel<Item> extends AsyncIterable<Item> {
  /** Fulfils when the channel has taken the item, or its policy has dropped it. */
  readonly send: (item: Item) => CPromise<void>;
  /** Sends without waiting. Returns whether the item went in. */
  readonly trySend: (item: Item) => boolean;
  /** The next item. If nobody gets to see it, it goes back to the front. */
  readonly receive: () => CPromise<Awaited<Item>>;
  /** Refuses further items. Readers get what is buffered, and then the end, or `error`. */
  readonly close: (error?: unknown) => void;
  /** How many items are buffered. */
  readonly size: number;
  readonly isClosed: boolean;
  [Symbol.asyncIterator](): TaskIterator<Item>;
}
