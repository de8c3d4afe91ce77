import { reportUnlessCanceled } from '../../core/hooks/errors.js';
import type { CPromise, TaskBody, TaskFunction } from '../../core/index.js';
import { BOOLEAN, COUNT, DURATION, check, checkOptions } from '../../support/check.js';
import { RUNNABLE } from '../../support/functions.js';
import { BREAK, isWork, toHandler } from './handler.js';
import { Pipe } from './pipe.js';
import { Pool } from './pool.js';
import { createProducer } from './producer.js';
import { Reader, SOURCE, toIdleLimit } from './reader.js';
import type { ItemOf, ItemSource, OpenedSource, ReadOptions, TaskIterator } from './types.js';

/** The options of `map`. */
export interface MapOptions extends ReadOptions {
  /** How many items may be running or waiting to be read; 0 for no limit. Default 1. */
  concurrency?: number | undefined;
  /** Whether results come in the order of their items, or as they are ready. Default `true`. */
  ordered?: boolean | undefined;
}

type Mapped<Result> = TaskIterator<Exclude<Awaited<Result>, typeof BREAK>>;

/** Stands in the line of results for an item, or a source, that has thrown. */
class Thrown {
  constructor(readonly error: unknown) {}
}

const RULES = { concurrency: COUNT, ordered: BOOLEAN, idleTimeout: DURATION };

/**
 * An async iterable of what `fn` gives for each item of `source`. It starts, stops and pauses as
 * `produce` does, and calls `fn` as `each` does.
 *
 * A failure of `fn`, or `BREAK`, takes the place of that item's result: no more items start, and
 * when its turn comes the rest are halted. A failure of the source comes after all results. If the
 * consumer leaves, the running items are halted and unread results are dropped.
 *
 * @example
 * ```ts
 * import { each, map } from 'coscope/streams';
 *
 * declare const ids: AsyncIterable<number>;
 * declare function loadName(id: number): Promise<string>;
 *
 * const names = map(ids, (id) => loadName(id), { concurrency: 8 });
 * await each(names, (name) => console.log(name));
 * ```
 */
export function map<Item, Result>(
  source: ItemSource<Item>,
  fn: TaskFunction<[item: Item, index: number], Result>,
  options?: MapOptions,
): Mapped<Result>;
/** Maps the source that `open` gives or promises. It is called on the first pull, as `each` calls it. */
export function map<Opened extends OpenedSource, Result>(
  open: (signal: AbortSignal) => Opened,
  fn: TaskFunction<[item: ItemOf<Opened>, index: number], Result>,
  options?: MapOptions,
): Mapped<Result>;
export function map(source: unknown, fn: unknown, options?: MapOptions): TaskIterator<unknown> {
  check('map: source', source, SOURCE);
  check('map: fn', fn, RUNNABLE);
  const { concurrency = 1, ordered = true, idleTimeout } = checkOptions('map', options, RULES);
  const idle = toIdleLimit('map', map, idleTimeout);
  // It needs no capacity of its own, as an unread result keeps its place in the pool.
  const results = new Pipe(Infinity, 'wait');

  return createProducer('stage', results, function* mapping(firstPull): TaskBody<void> {
    const loop: CPromise = this;
    const reader = new Reader('map', source, loop, idle);
    yield firstPull;

    const handle = toHandler(fn, loop);
    /** By index, the outcomes that wait for earlier items. A failure of the source is at Infinity. */
    const early = new Map<number, unknown>();
    let nextIndex = 0;
    const pool = new Pool(loop, concurrency, () => early.size + results.size);
    results.onTaken = () => pool.refill();
    /** Items that wait on shared work fail with one error, which must surface only once. */
    const surfaced = new Set<unknown>();
    loop.defer(() => {
      for (const left of early.values()) {
        if (!(left instanceof Thrown) || surfaced.has(left.error)) continue;
        surfaced.add(left.error);
        reportUnlessCanceled(left.error);
      }
    });

    /** Returns whether more may follow. */
    function handOn(outcome: unknown): boolean {
      if (outcome instanceof Thrown) {
        surfaced.add(outcome.error);
        throw outcome.error;
      }
      if (outcome !== BREAK) return results.trySend(outcome);
      loop.resolve(undefined);
      return false;
    }

    function takeEarly(index: number): unknown {
      const outcome = early.get(index);
      early.delete(index);
      return outcome;
    }

    function* mapItem(item: unknown, index: number): TaskBody<void> {
      let outcome: unknown;
      try {
        outcome = handle(item, index);
        if (isWork(outcome)) outcome = yield outcome;
      } catch (error) {
        outcome = new Thrown(error);
      }
      if (!ordered || index === nextIndex) {
        while (handOn(outcome) && early.has(++nextIndex)) outcome = takeEarly(nextIndex);
      } else {
        early.set(index, outcome);
        if (outcome instanceof Thrown || outcome === BREAK) pool.stopPulling();
      }
    }

    function keepForLast(error: unknown): void {
      // With one item at a time, the failure of an item comes out of the pulling too.
      if (surfaced.has(error)) throw error;
      early.set(Infinity, new Thrown(error));
    }

    yield* pool.run((start) => reader.pull(start).catch(keepForLast), mapItem);
    if (early.has(Infinity)) handOn(takeEarly(Infinity));
  });
}
