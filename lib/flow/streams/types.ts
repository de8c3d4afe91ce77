import type { CPromise } from '../../core/index.js';

/** What a loop can read. An iterable's item that is a promise is waited for. */
export type ItemSource<Item> =
  AsyncIterable<Item> | ReadableStream<Item> | Iterable<Item | PromiseLike<Item>>;

/** What a function that opens a source may return. */
export type OpenedSource = ItemSource<unknown> | PromiseLike<ItemSource<unknown>>;

/** The items of what such a function returns. A task is iterable too, but is waited for. */
export type ItemOf<Opened> = Opened extends AsyncIterable<infer Item> | ReadableStream<infer Item>
  ? Item
  : Opened extends PromiseLike<infer Source>
    ? ItemOf<Source>
    : Opened extends Iterable<infer Item>
      ? Awaited<Item>
      : never;

/** The option that `each`, `map` and `batch` share. */
export interface ReadOptions {
  /**
   * Fails with a `TimeoutError` if the source takes this many ms to give one item. The opening of a
   * source counts towards its first item. Pauses do not count. The time starts when the loop has
   * room for the item, so in a concurrent loop it runs while earlier items are handled.
   */
  idleTimeout?: number | undefined;
}

/** What becomes of an item that finds a channel full. */
export type Overflow = 'wait' | 'dropOldest' | 'dropNewest' | 'fail';

/** The options of `createChannel`. */
export interface ChannelOptions {
  /** How many items are kept while nobody receives. Default 0. */
  capacity?: number | undefined;
  /**
   * What becomes of an item that finds no room. By default it waits, with its sender. `'dropOldest'`
   * pushes out the oldest item, or drops the new one if the capacity is 0. `'dropNewest'` drops the
   * new item. `'fail'` closes the channel with a `ChannelOverflowError`.
   */
  overflow?: Overflow | undefined;
}

/** An async iterator whose calls are tasks. */
export interface TaskIterator<Item> extends AsyncIterable<Item> {
  /** A task of the next item. If no body or handler gets to see the item, the next call gives it. */
  next(): CPromise<IteratorResult<Item, undefined>>;
  /** Closes the iterator at once, even behind a pending `next()`, and fulfils after its cleanup. */
  return(): CPromise<IteratorResult<Item, undefined>>;
  /** Closes the iterator as `return()` does, and then rejects with `error`. */
  throw(error?: unknown): CPromise<IteratorResult<Item, undefined>>;
  /** Gives this same iterator. */
  [Symbol.asyncIterator](): TaskIterator<Item>;
}

/** A queue between tasks. Its functions work when destructured. */
export interface Channel<Item> extends AsyncIterable<Item> {
  /**
   * A task that fulfils when the channel has taken the item, or `overflow` has dropped it. A canceled
   * send has sent nothing. One that has fulfilled has sent, though a cancel in the same tick still
   * reaches the body that waited on it.
   */
  readonly send: (item: Item) => CPromise<void>;
  /** Sends without waiting. Returns whether the item went in. */
  readonly trySend: (item: Item) => boolean;
  /**
   * A task of the next item. If no body or handler gets to see the item, it goes back to the front.
   *
   * - A native `await` or `Promise.race` counts as seeing the item. So does a helper body that only
   *   yields the task: have the helper return it instead.
   * - Do not wait again on a task that has lost a race, as its item is back in the channel. A task
   *   that is `atomic('detached')` keeps its item.
   * - An item that is a promise is waited for, and never goes back.
   */
  readonly receive: () => CPromise<Awaited<Item>>;
  /**
   * Takes no more items. Waiting and later sends reject with `error`, or else a `ChannelClosedError`.
   * Buffered items can still be read, and then `receive` rejects in the same way. A loop just ends,
   * unless there is an `error`.
   */
  readonly close: (error?: unknown) => void;
  /** How many items are buffered. */
  readonly size: number;
  /** Whether it has been closed. Buffered items may still be there to read. */
  readonly isClosed: boolean;
  /** A loop that leaves early closes the channel, and its senders are canceled. */
  [Symbol.asyncIterator](): TaskIterator<Item>;
}
