/** `for await`, as a task. */
import { CPromise } from '../../core/index.js';
import type { TaskBody, TaskFunction } from '../../core/index.js';
import { COUNT, DURATION, check, checkOptions } from '../../support/check.js';
import { RUNNABLE } from '../../support/functions.js';
import { BREAK, isWork, toHandler } from './handler.js';
import { Pool } from './pool.js';
import { Reader, SOURCE, toIdleLimit } from './reader.js';
import type { IdleLimit } from './reader.js';
import type { ItemOf, OpenedSource, ReadOptions } from './types.js';

/** The options of `each`. */
export interface EachOptions extends ReadOptions {
  /** How many items are handled at once; 0 for no limit. Default 1. */
  concurrency?: number | undefined;
}

const RULES = { concurrency: COUNT, idleTimeout: DURATION };

/**
 * Calls `fn` with each item of an async iterable, a Node stream or a channel, and waits for what it
 * returns. However the loop ends, the source is closed before the task settles.
 *
 * A generator or async `fn` runs as a task of its own. A plain one has the loop as `this`, and may
 * set its progress. To end the loop early, return `BREAK`.
 *
 * @example
 * ```ts
 * import { BREAK, each } from 'coscope/streams';
 *
 * declare const lines: AsyncIterable<string>;
 * declare function save(line: string): Promise<void>;
 *
 * await each(lines, (line) => (line === 'END' ? BREAK : save(line)), { concurrency: 4 });
 * ```
 */
export function each<Item>(
  source: AsyncIterable<Item>,
  fn: TaskFunction<[item: Item, index: number], unknown>,
  options?: EachOptions,
): CPromise<void>;
/** Loops over a web stream or an iterable. An iterable's item that is a promise is waited for. */
export function each<Item>(
  source: ReadableStream<Item> | AsyncIterable<Item> | Iterable<Item>,
  fn: TaskFunction<[item: Awaited<Item>, index: number], unknown>,
  options?: EachOptions,
): CPromise<void>;
/**
 * Loops over the source that `open` gives or promises. The signal aborts if the loop ends before the
 * source has. A source that arrives after that is closed unread.
 */
export function each<Opened extends OpenedSource>(
  open: (signal: AbortSignal) => Opened,
  fn: TaskFunction<[item: ItemOf<Opened>, index: number], unknown>,
  options?: EachOptions,
): CPromise<void>;
export function each(source: unknown, fn: unknown, options?: EachOptions): CPromise<void> {
  check('each: source', source, SOURCE);
  check('each: fn', fn, RUNNABLE);
  const { concurrency = 1, idleTimeout } = checkOptions('each', options, RULES);
  return CPromise.try(runLoop, source, fn, concurrency, toIdleLimit('each', each, idleTimeout));
}

function* runLoop(
  this: CPromise,
  source: unknown,
  fn: unknown,
  concurrency: number,
  idle: IdleLimit | undefined,
): TaskBody<void> {
  const reader = new Reader('each', source, this, idle);
  const handle = toHandler(fn, this);
  if (concurrency === 1) return yield reader.pull(handle);

  const pool = new Pool(this, concurrency);
  // A body, so that a subscription that a plain `fn` makes lasts as long as the work of its item.
  function* handleItem(item: unknown, index: number): TaskBody<void> {
    const outcome = handle(item, index);
    if ((isWork(outcome) ? yield outcome : outcome) === BREAK) pool.stopPulling();
  }
  // In a task of its own, so that a cancel stays the loop's outcome if its deadline passes meanwhile.
  yield pool.run((start) => reader.pull(start), handleItem);
}
