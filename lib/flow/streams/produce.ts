import { CPromise } from '../../core/index.js';
import type { TaskBody, TaskFunction } from '../../core/index.js';
import { check } from '../../support/check.js';
import { RUNNABLE } from '../../support/functions.js';
import { Pipe } from './pipe.js';
import { createProducer } from './producer.js';
import type { TaskIterator } from './types.js';

/**
 * An async iterable of what `fn` emits. Like an async generator object, it is read once.
 *
 * `fn` starts as a task on the first pull, in the async context in which `produce` was called.
 * `yield emit(item)` waits until the consumer has taken the item, so `fn` is at most one item ahead.
 * Children of `fn` may emit too.
 *
 * The task has no owner: `return()` and `throw()` halt it, even behind a pending `next()`.
 *
 * @example
 * ```ts
 * import { CPromise } from 'coscope';
 * import { produce } from 'coscope/streams';
 *
 * const ticks = produce<number>(function* (emit) {
 *   this.defer(() => console.log('closed'));
 *   for (let tick = 0; ; tick++) yield emit(yield* CPromise.delay(1000, tick));
 * });
 *
 * for await (const tick of ticks) if (tick === 3) break;
 * ```
 */
export function produce<Item = unknown>(
  fn: TaskFunction<[emit: (item: Item) => CPromise<void>], unknown>,
): TaskIterator<Item> {
  check('produce: fn', fn, RUNNABLE);
  const pipe = new Pipe<Item>(0, 'wait');
  return createProducer('origin', pipe, function* producer(firstPull): TaskBody<void> {
    yield firstPull;
    yield CPromise.try(fn, (item) => pipe.send(item));
  });
}
