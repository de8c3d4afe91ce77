import type { CPromise } from '../surface/cpromise.js';

/** The options of `new CPromise`. */
export interface TaskOptions {
  /** Milliseconds until the task is canceled with `E_REASON_TIMEOUT`. */
  timeout?: number | undefined;
  /** The task's name, for `inspect`, drawings and warnings. */
  label?: string | undefined;
  /** The task's weight in the progress of a chain, body or group. Default 1. */
  weight?: number | undefined;
  /** Cancels the task when it aborts. If it has aborted already, the executor is skipped. */
  signal?: AbortSignal | undefined;
  /** Accepted and ignored: signals are always native. */
  nativeController?: boolean | undefined;
}

/**
 * The kinds of shield that `atomic` takes. `true` and 2 mean `'await'`, 1 means `'detached'`, and
 * `false` and 0 mean `'disabled'`.
 */
export type AtomicType = 0 | 1 | 2 | boolean | 'disabled' | 'detached' | 'await';

/** The kinds of function that `promisify` tells apart. */
export type FunctionType = 'generator' | 'async' | 'plain';

/** The options of `deadline`. */
export interface DeadlineOptions {
  /** Milliseconds from the cancel to the halt of what still runs. Default 5000. */
  grace?: number | undefined;
}

/** The options of `abortable`. */
export interface AbortableOptions {
  /**
   * Recognises a library's own way to say that it was aborted, such as the code `57014` of `pg`. It
   * is asked only after a cancel or halt, about an error that is not known as such an answer already.
   * If it returns true, the error is dropped.
   */
  isAbort?(
    error: Error & {
      /** The code that most libraries give their errors. */
      code?: unknown;
    },
  ): boolean;
}

/** The options of `promisify`. */
export interface PromisifyOptions {
  /** The label of each task, in place of the function's name. */
  label?: string | undefined;
  /** Passes the task as the first argument. */
  scopeArg?: boolean | undefined;
  /**
   * For a function with a callback: fulfils with the array of results, even if there is only one.
   */
  multiArgs?: boolean | undefined;
  /**
   * For a function with a callback: pads missing arguments so that the callback lands last. Default
   * true.
   */
  alignArgs?: boolean | undefined;
  /** For a function with a callback: gets what the function returned, to tie that to the task. */
  finalize?(result: unknown, task: CPromise<unknown>): void;
  /** The kind of function, for compiled code in which it cannot be detected. */
  fnType?: FunctionType | undefined;
  /** May return a function to call in place of the original. */
  decorator?(fn: (...args: unknown[]) => unknown, options: PromisifyOptions): unknown;
  /** Returns a function that is promisified already as it is. Default true. */
  once?: boolean | undefined;
  /** The kinds of function to wrap. A function of another kind is returned as it is. */
  types?: readonly FunctionType[] | undefined;
}

/** The options of `CPromise.run`. */
export interface RunOptions<Args extends readonly unknown[] = readonly unknown[]> {
  /** The function's arguments. */
  args?: Args | undefined;
  /** Cancels the task when it aborts. If it has aborted already, nothing starts. */
  signal?: AbortSignal | undefined;
  /** The function's `this`, in place of the task. */
  context?: unknown;
  /** Passes the task as the first argument. */
  scopeArg?: boolean | undefined;
  /** With `false`, arrays that the body yields come back as data. */
  resolveSignatures?: boolean | undefined;
}

/** The options of `CPromise.resolve`. */
export interface ResolveOptions {
  /** Reads an array as `all`, and `[[a, b]]` as `race`. */
  resolveSignatures?: boolean | undefined;
  /** Shields the new task, so that a cancel waits for the promise. */
  atomic?: AtomicType | undefined;
}

/** The options of `CPromise.delay`. */
export interface DelayOptions {
  /**
   * Milliseconds between progress reports while the progress is observed; 0 for none. A delay of at
   * most one and a half ticks makes none. Default 1000.
   */
  progressTick?: number | undefined;
}

/** The options of `CPromise.all` and `allSettled`. */
export interface GroupOptions {
  /**
   * How many items may run at once. Default 0, which means no limit. Under a limit, an item that is
   * a plain function is refused: add `mapper: (fn) => fn()`.
   */
  concurrency?: number | undefined;
  /** Cancels the task when it aborts. If it has aborted already, nothing starts. */
  signal?: AbortSignal | undefined;
  /** Keeps no results, and fulfils with `undefined`. */
  ignoreResults?: boolean | undefined;
  /** Reads an item that is an array as `all`, and `[[a, b]]` as `race`. */
  signatures?: boolean | undefined;
  /** Arguments for an input that is a generator function. */
  args?: readonly unknown[] | undefined;
}

/** The options of `race` and `any`. */
export type RaceOptions = Pick<GroupOptions, 'signal'>;

/** The options of `CPromise.retry`. */
export interface RetryOptions<Args extends readonly unknown[] = readonly unknown[]> {
  /** Attempts in all; 0 for no limit. Default 3. */
  retries?: number | undefined;
  /** Milliseconds before each further attempt. Default `attempt × 1000`. */
  delay?: number | ((attempt: number, retries: number, error: unknown) => number) | undefined;
  /** Cancels the task when it aborts. If it has aborted already, nothing starts. */
  signal?: AbortSignal | undefined;
  /** Handed to each attempt as its second argument. */
  args?: Args | undefined;
  /** Passes the attempt's task as the first argument. */
  scopeArg?: boolean | undefined;
  /** The weight of a delay in the progress, against 1 for its attempt. Default 0.1. */
  delayWeight?: number | undefined;
  /**
   * A timeout for each attempt, which the attempt's own `this.timeout(ms)` replaces. An attempt
   * that times out is retried. The last one ends the retry in a cancel, which is never reported as
   * unhandled. To fail with a `TimeoutError`, call `this.deadline(ms)` in the attempt instead.
   */
  attemptTimeout?: number | undefined;
  /** Whether to go on after `attempt` failed with `error`. */
  retryIf?: ((error: unknown, attempt: number) => boolean | PromiseLike<boolean>) | undefined;
}

/** The options of `backoff`. */
export interface BackoffOptions {
  /** The first delay, in ms. Default 100. */
  base?: number | undefined;
  /** How many times as long each delay is as the one before. Default 2. */
  factor?: number | undefined;
  /** The longest delay, in ms. Default 30,000. */
  max?: number | undefined;
  /** The largest part of a delay taken off at random: 0 to 1, or a boolean. Default 0.5. */
  jitter?: number | boolean | undefined;
}

/** The options of `CPromise.waitFor`. */
export interface WaitForOptions<Event> {
  /** Events for which it returns false are passed over. */
  filter?: ((event: Event) => unknown) | undefined;
}

/** The options of `captureProgress`. */
export interface CaptureOptions {
  /** At most one 'progress' event in this many ms. The last one always comes. */
  throttle?: number | undefined;
  /** Sets the task's `innerWeight` too. */
  innerWeight?: number | undefined;
}
