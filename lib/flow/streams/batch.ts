import { CPromise } from '../../core/index.js';
import type { TaskBody } from '../../core/index.js';
import { COUNT, DURATION, check, checkOptions, refuse } from '../../support/check.js';
import type { Rule } from '../../support/check.js';
import { Pipe } from './pipe.js';
import { createProducer } from './producer.js';
import { Reader, SOURCE, toIdleLimit } from './reader.js';
import type { ItemOf, ItemSource, OpenedSource, ReadOptions, TaskIterator } from './types.js';

/** The options of `batch`. Give `size`, `wait` or both. */
export interface BatchOptions extends ReadOptions {
  /** An array comes out when it has this many items. Without it, an array can grow to any length. */
  size?: number | undefined;
  /** An array comes out this many ms after its first item, even if it is not full. */
  wait?: number | undefined;
}

const SIZE: Rule = ['an integer >= 1', (value) => value !== 0 && COUNT[1](value), true];

const RULES = { size: SIZE, wait: DURATION, idleTimeout: DURATION };

/**
 * An async iterable of arrays of the items of `source`. It starts, stops and pauses as `produce` does.
 *
 * No array is empty, and what has gathered comes out before the end or a failure. The reading stops
 * while an array waits for the consumer. If the consumer leaves, the gathered items are dropped.
 *
 * @example
 * ```ts
 * import { batch, each } from 'coscope/streams';
 *
 * declare const events: AsyncIterable<object>;
 * declare function insert(rows: object[]): Promise<void>;
 *
 * await each(batch(events, { size: 500, wait: 1000 }), (rows) => insert(rows));
 * ```
 */
export function batch<Item>(source: ItemSource<Item>, options: BatchOptions): TaskIterator<Item[]>;
/** Batches the source that `open` gives or promises. It is called on the first pull, as `each` calls it. */
export function batch<Opened extends OpenedSource>(
  open: (signal: AbortSignal) => Opened,
  options: BatchOptions,
): TaskIterator<ItemOf<Opened>[]>;
export function batch(source: unknown, options: BatchOptions): TaskIterator<unknown[]> {
  check('batch: source', source, SOURCE);
  const settings = checkOptions('batch', options, RULES);
  if (settings.size === undefined && settings.wait === undefined) {
    refuse('batch: options', options, 'an object with a size, a wait or both');
  }
  const { size = Infinity, wait = Infinity, idleTimeout } = settings;
  const idle = toIdleLimit('batch', batch, idleTimeout);
  const batches = new Pipe<unknown[]>(0, 'wait');

  return createProducer('stage', batches, function* batching(firstPull): TaskBody<void> {
    const reader = new Reader('batch', source, this, idle);
    yield firstPull;

    let items: unknown[] = [];
    /** A child, so that it pauses and stops with the reading. */
    let timer: CPromise | undefined;
    /** The latest send, which is pending until the consumer has taken every array. */
    let sending: CPromise | undefined;

    function flush(): void {
      const gathered = items;
      if (!gathered.length) return;
      items = [];
      timer?.resolve(undefined);
      sending = batches.send(gathered);
    }

    function* waitForConsumer(): TaskBody<void> {
      // The timer may send another array meanwhile.
      while (sending!.isPending) yield sending;
    }

    try {
      yield reader.pull((item) => {
        if (items.push(item) >= size) flush();
        else if (items.length === 1 && wait < Infinity) {
          timer = this.spawn(CPromise.delay(wait)).onDone(flush);
        }
        return sending?.isPending && waitForConsumer();
      });
    } finally {
      flush();
    }
  });
}
