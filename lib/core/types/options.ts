import type { CPromise } from '../surface/cpromise.js';

export interface TaskOptions {
  /** Milliseconds until the task is canceled with `E_REASON_TIMEOUT`. */
  timeout?: number | undefined;
  label?: string | undefined;
  /** The task's weight in the progress of a chain, body or group. Default 1. */
  weight?: number | undefined;
  /** Cancels the task when it aborts. If it has aborted already, the executor is skipped. */
  signal?: AbortSignal | undefined;
  /** Accepted and ignored: signals are always native. */
  nativeController?: boolean | undefined;
}

export type AtomicType = 0 | 1 | 2 | boolean | 'disabled' | 'detached' | 'await';

export type FunctionType = 'generator' | 'async' | 'plain';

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
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- as a reason is in Promise's own types
  isAbort?: ((error: any) => boolean) | undefined;
}

export interface PromisifyOptions {
  /** The label of each task, in place of the function's name. */
  label?: string | undefined;
  /** Passes the task as the first argument. */
  scopeArg?: boolean | undefined;
  /** Callback style: always fulfils with the array of results. */
  multiArgs?: boolean | undefined;
  /** Callback style: pads missing arguments so that the callback lands last. Default true. */
  alignArgs?: boolean | undefined;
  /** Callback style: gets what the function returned, to tie it to the task. */
  finalize?(result: unknown, task: CPromise<unknown>): void;
  /** Overrides the detected kind of function. */
  fnType?: FunctionType | undefined;
  /** May return a function to call in place of the original. */
  decorator?(fn: (...args: unknown[]) => unknown, options: PromisifyOptions): unknown;
  /** Returns a function that is promisified already as it is. Default true. */
  once?: boolean | undefined;
  /** Returns functions of any other kind as they are. */
  types?: readonly FunctionType[] | undefined;
}

export interface RunOptions<Args extends readonly unknown[] = readonly unknown[]> {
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

export interface ResolveOptions {
  /** Reads an array as `all`, and `[[a, b]]` as `race`. */
  resolveSignatures?: boolean | undefined;
  /** Shields the new task, so that a cancel waits for the promise. */
  atomic?: AtomicType | undefined;
}

export interface DelayOptions {
  /** Milliseconds between progress reports while observed; 0 for none. Default 1000. */
  progressTick?: number | undefined;
}

export interface GroupOptions {
  /** How many items may run at once. Default 0, no limit. */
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
  /** A timeout for each attempt. One that times out is retried. */
  attemptTimeout?: number | undefined;
  /** Whether to go on after `attempt` failed with `error`. */
  retryIf?: ((error: unknown, attempt: number) => boolean | PromiseLike<boolean>) | undefined;
}

export interface BackoffOptions {
  /** The first delay, in ms. Default 100. */
  base?: number | undefined;
  /** Default 2. */
  factor?: number | undefined;
  /** The longest delay, in ms. Default 30,000. */
  max?: number | undefined;
  /** The largest part of a delay taken off at random: 0 to 1, or a boolean. Default 0.5. */
  jitter?: number | boolean | undefined;
}

export interface WaitForOptions<Event> {
  /** Events for which it returns false are passed over. */
  filter?: ((event: Event) => unknown) | undefined;
}

export interface CaptureOptions {
  /** At most one 'progress' event in this many ms. The last one always comes. */
  throttle?: number | undefined;
  innerWeight?: number | undefined;
}
