import type { CPromise } from '../../index.js';
import { useBrowserLayoutEffect, useResident } from './lifecycle.js';
import { Waiters } from './waiters.js';

type Change<Value> = [value: Value, previous: Value];

/** Gives a task that fulfils when the next change has been committed. An unmount cancels the task. */
export interface Watch<Values extends unknown[]> {
  /** The task gives the new value, or an array if several values are watched. */
  (grabPrevious?: false): CPromise<Values extends [infer Only] ? Awaited<Only> : Values>;
  /** The task gives a pair, `[value, previous]`, in place of each value. */
  (
    grabPrevious: true,
  ): CPromise<
    Values extends [infer Only] ? Change<Only> : { [Index in keyof Values]: Change<Values[Index]> }
  >;
}

class Watcher extends Waiters<Change<unknown>[]> {
  #values: unknown[];

  constructor(values: unknown[]) {
    super();
    this.#values = values;
  }

  readonly watch = (grabPrevious?: unknown): CPromise =>
    this.wait((changes, resolve) => {
      const results = changes.map((change) => (grabPrevious === true ? [...change] : change[0]));
      resolve(results.length === 1 ? results[0] : results);
    });

  compare(values: unknown[]): void {
    const changes = values.map((value, index): Change<unknown> => [value, this.#values[index]]);
    this.#values = values;
    if (changes.some((change) => !Object.is(...change))) this.announce(changes);
  }
}

/** Returns a function whose task fulfils when the next change of `values` has been committed. */
export function useAsyncWatcher<Values extends unknown[]>(...values: Values): Watch<Values> {
  const watcher = useResident(() => new Watcher(values));
  useBrowserLayoutEffect(() => watcher.compare(values));
  return watcher.watch as Watch<Values>;
}
