import type { CPromise } from '../../core/index.js';

export interface DebounceOptions {
  /** Milliseconds without a call that end a burst. */
  wait: number;
  /** Runs the first call of a burst at once. Default false for `debounce`, true for `throttle`. */
  leading?: boolean | undefined;
  /** Runs the last call of a burst at its end. Default true. */
  trailing?: boolean | undefined;
  /** The longest that a burst may put off a run. Default none for `debounce`, else `wait`. */
  maxWait?: number | undefined;
}

/** Taken as a method, so that one with typed parameters fits before `Args` has been inferred. */
type KeyFunction<Args extends unknown[]> = { key(...args: Args): unknown }['key'];

/** Decides which calls run, and when. */
export interface RunnerPolicy<Args extends unknown[] = never> {
  /** A call cancels the earlier ones with `E_REASON_RESTART`, and starts after their cleanup. */
  cancelPrevious?: boolean | undefined;
  /** How many calls may run at once. Default 0, no limit; 1 with `cancelPrevious`. */
  threads?: number | undefined;
  /** How many calls may wait for a thread. Default no limit. */
  queueSize?: number | undefined;
  /** Which call a full queue turns away: the new one (the default), or the longest waiting. */
  overflow?: 'dropNewest' | 'dropOldest' | undefined;
  /** Calls with equal arguments share one run. */
  combine?: boolean | undefined;
  /** The policy holds for each key by itself. Keys are compared as in a `Map`. */
  key?: KeyFunction<Args> | undefined;
  debounce?: number | DebounceOptions | undefined;
  throttle?: number | DebounceOptions | undefined;
}

export interface RunnerOptions<Args extends unknown[] = never> extends RunnerPolicy<Args> {
  /** Passes the task as the first argument. */
  scopeArg?: boolean | undefined;
}

/** `result`, `error`, `canceled` and `progress` describe the run that started last. */
export interface RunnerState<Result = unknown> {
  /** A call is running or waiting to. */
  readonly pending: boolean;
  /** There is an outcome, and no call is pending. */
  readonly done: boolean;
  readonly result: Result | undefined;
  /** The reason of a rejection, a `CanceledError` included. */
  readonly error: unknown;
  readonly canceled: boolean;
  readonly paused: boolean;
  /** From 0 to 1. It is computed only once it has been read. */
  readonly progress: number;
  /** The clock of `debounce` or `throttle` is running. */
  readonly debouncing: boolean;
}

/** Its members all work when destructured, and as event handlers. */
export interface Runner<Args extends unknown[], Result> {
  (...args: Args): CPromise<Result>;
  /** Cancels every pending call. Returns whether any accepted the request. */
  readonly cancel: (reason?: unknown) => boolean;
  /** Halts every pending call. Fulfils after their cleanup, and rejects only if that failed. */
  readonly halt: (reason?: unknown) => Promise<void>;
  /** Pauses the calls that are pending now. Returns whether there were any. */
  readonly pause: (data?: unknown) => boolean;
  readonly resume: (data?: unknown) => boolean;
  /** Ends the wait of the calls that `debounce` or `throttle` holds back, and returns them. */
  readonly flush: () => CPromise<Result>[];
  /** Replaces the policy, from the next call on. */
  readonly configure: (policy: RunnerPolicy<Args>) => void;
  /** The same object until something changes. */
  readonly getState: () => RunnerState<Result>;
  /** Calls `listener` after each change. Returns a function that unsubscribes. */
  readonly subscribe: (listener: (state: RunnerState<Result>) => void) => () => void;
}
