import type { CPromise, TaskFunction } from '../../core/index.js';

/** The limits of a limiter, for `createLimiter` and `configure`. */
export interface LimiterOptions {
  /** How many runs may run at once. A run counts as its `cost`. The default is 0, for no limit. */
  concurrency?: number | undefined;
  /** At most `limit` runs start in any `per` milliseconds. The default is no limit. */
  rate?:
    | {
        /** How many runs may start within the sliding window. A run counts as its `cost`. */
        limit: number;
        /** The length of the window, in milliseconds. */
        per: number;
      }
    | undefined;
  /**
   * How many runs may wait, whatever they cost. One more is canceled with
   * `E_REASON_QUEUE_OVERFLOW`. The default is no limit.
   */
  queueSize?: number | undefined;
}

export type Rate = NonNullable<LimiterOptions['rate']>;

/** The options of one run of a limiter. */
export interface LimiterRunOptions {
  /** Among the waiting runs, the highest priority starts first. The default is 0. */
  priority?: number | undefined;
  /**
   * What the run counts as, against both `concurrency` and `rate`. The default is 1. A run that
   * costs more than either limit can never start, and rejects with a `RangeError`.
   */
  cost?: number | undefined;
  /** Cancels the run when it aborts. If it has aborted already, nothing starts or is spent. */
  signal?: AbortSignal | undefined;
}

/** Limits that unrelated callers share. Its functions work when destructured. */
export interface Limiter {
  /**
   * Runs `fn` as a task, at once if the limits allow and otherwise when they do. That task is the
   * `this` of `fn`, and keeps its slot until it has settled.
   */
  readonly run: <Result>(
    fn: TaskFunction<[], Result>,
    options?: LimiterRunOptions,
  ) => CPromise<Awaited<Result>>;
  /** Starts no run for `ms` milliseconds. It never shortens an earlier hold. */
  readonly hold: (ms: number) => void;
  /**
   * Changes the given limits, for the waiting runs too. Runs that have started go on.
   *
   * A waiting run that can no longer fit rejects with a `RangeError`, and those beyond a smaller
   * `queueSize` are canceled, last in line first. A new `rate` counts the starts that are still in
   * the window of the old one. To lift a rate, give it a `limit` of `Infinity`.
   */
  readonly configure: (options: LimiterOptions) => void;
  /**
   * Gives a task that fulfils when no run is running or waiting. Canceling it stops no run. A run
   * that waits on it waits for ever.
   */
  readonly idle: () => CPromise<void>;
  /** How many runs have a slot, including those that are cleaning up. */
  readonly running: number;
  /** How many runs are waiting for a slot. */
  readonly waiting: number;
}
