import type { CPromise } from '../../core/index.js';

/** The long form of the options `debounce` and `throttle`. A burst is a series of close calls. */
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

/** The values of the option `catchErrors`. */
export type CatchErrors = boolean | 'canceled' | undefined;

/** What a call may fulfil with besides its result, given the type of `catchErrors`. */
export type Fallback<Catches> = Catches extends true | 'canceled' ? undefined : never;

/** The options of a runner that `configure` can change. */
export interface RunnerPolicy<Args extends unknown[] = never> {
  /**
   * A call cancels the earlier ones with `E_REASON_RESTART`. It starts after their cleanup, unless
   * `threads` is 0.
   */
  cancelPrevious?: boolean | undefined;
  /** How many calls may run at once. Default 0, no limit; 1 with `cancelPrevious`. */
  threads?: number | undefined;
  /** How many calls may wait for a thread. Default no limit. */
  queueSize?: number | undefined;
  /** Which call a full queue turns away: the new one (the default), or the longest waiting. */
  overflow?: 'dropNewest' | 'dropOldest' | undefined;
  /**
   * Calls with equal arguments share one run, in the async context of the first. Arrays, plain objects
   * and dates are compared by their content at the call, and anything else by identity. With
   * `cancelPrevious` too, an equal call shares the run and a different one cancels it.
   */
  combine?: boolean | undefined;
  /**
   * The other options hold for each key by itself. Keys are compared as in a `Map`, and idle ones are
   * forgotten. With `scopeArg`, TypeScript may need the parameters of this function annotated.
   */
  key?: KeyFunction<Args> | undefined;
  /** Holds a call back until no other has come for this many milliseconds. */
  debounce?: number | DebounceOptions | undefined;
  /** Runs about one call in this many milliseconds. It cannot be given together with `debounce`. */
  throttle?: number | DebounceOptions | undefined;
  /** The state's `result` stays until the next run succeeds, even through a failure or a cancel. */
  keepResult?: boolean | undefined;
}

/** The options of `createRunner`. `Catches` is the type of `catchErrors`. */
export interface RunnerOptions<
  Args extends unknown[] = never,
  Catches extends CatchErrors = false,
> extends RunnerPolicy<Args> {
  /** Passes the task as the first argument. */
  scopeArg?: boolean | undefined;
  /**
   * With `'canceled'`, a canceled call fulfils with `undefined`, while a failure or a timeout still
   * rejects. With `true`, those fulfil with `undefined` too, and only the state's `error` tells.
   */
  catchErrors?: Catches | undefined;
}

/** What a runner is doing. `result`, `error` and `progress` are those of the run that started last. */
export interface RunnerState<Result = unknown> {
  /** A call is running, queued or held back. */
  readonly pending: boolean;
  /** There is an outcome, and no call is pending. */
  readonly done: boolean;
  /** The value of the run. It is cleared when the next one starts, unless `keepResult` is on. */
  readonly result: Result | undefined;
  /** The reason of a rejection, a `CanceledError` included. */
  readonly error: unknown;
  /** `error` is a `CanceledError`. */
  readonly canceled: boolean;
  /** A pending call is paused. */
  readonly paused: boolean;
  /** From 0 to 1. It is computed only once it has been read. */
  readonly progress: number;
  /** The clock of `debounce` or `throttle` is running. */
  readonly debouncing: boolean;
}

/** A runner's controls. They work when destructured, and all but `configure` as event handlers. */
export interface RunnerControls<Args extends unknown[], Result> {
  /** Cancels every pending call, and returns whether any accepted. The next call begins a new burst. */
  readonly cancel: (reason?: unknown) => boolean;
  /**
   * Halts every pending call. Fulfils after their cleanup, and rejects only if that failed. If it
   * failed in several calls, the later failures are stray, even where a caller takes them too.
   */
  readonly halt: (reason?: unknown) => Promise<void>;
  /** Cancels every pending call, and at once puts the state back to that of a new runner. */
  readonly reset: () => void;
  /**
   * Pauses the calls that are pending now, and returns whether there were any. The clock of `debounce`
   * or `throttle` goes on: a paused call whose wait is over starts on `resume`.
   */
  readonly pause: (data?: unknown) => boolean;
  /** Resumes the paused calls, and returns whether there were any. */
  readonly resume: (data?: unknown) => boolean;
  /**
   * Ends the wait of the calls that `debounce` or `throttle` holds back, and returns them. Each runs in
   * its own caller's async context. They start at once, or a microtask later on a host that has no
   * way to enter a context, such as Node before 20.16, Cloudflare Workers or React Native.
   */
  readonly flush: () => CPromise<Result>[];
  /** Replaces all options but `scopeArg` and `catchErrors`, from the next call on. */
  readonly configure: (policy: RunnerPolicy<Args>) => void;
}

/** What `createRunner` returns. `Caught` is `undefined` with `catchErrors`. */
export interface Runner<Args extends unknown[], Result, Caught = never> extends RunnerControls<
  Args,
  Result | Caught
> {
  /** Makes a call, and returns its task. */
  (...args: Args): CPromise<Result | Caught>;
  /** Gives the state, which is the same object until something changes. */
  readonly getState: () => RunnerState<Result>;
  /** Calls `listener` after each change of the state. Returns a function that unsubscribes. */
  readonly subscribe: (listener: (state: RunnerState<Result>) => void) => () => void;
}
