/// <reference lib="esnext.disposable" preserve="true" />
// The type and the value share this file, so that users' own declaration files can name the type.
import type { CanceledError } from '../errors/canceled-error.js';
import type { AtomicType, CaptureOptions, DeadlineOptions } from '../types/options.js';
import type { CPromiseConstructor } from '../types/statics.js';
import type {
  TaskBody,
  TaskEvents,
  TaskFunction,
  TaskResult,
  TaskSnapshot,
} from '../types/task.js';
import { createClass } from './create-class.js';

/**
 * The class of tasks: promises that can be canceled, paused and watched.
 *
 * @example
 * ```ts
 * import { CPromise } from 'coscope';
 *
 * const load = CPromise.promisify(function* (url: string) {
 *   const response = yield* CPromise.resolve(fetch(url, { signal: this.signal }));
 *   return response.status;
 * });
 *
 * load('/status').deadline(5000).cancel('user left');
 * ```
 */
export const CPromise: CPromiseConstructor = /* @__PURE__ */ createClass();

type Listener<Event> = Event extends keyof TaskEvents
  ? (this: CPromise<unknown>, ...args: TaskEvents[Event]) => unknown
  : (this: CPromise<unknown>, ...args: never[]) => unknown;

type EventName = keyof TaskEvents | (string & {}) | symbol;

type ErrorClass<Instance> = abstract new (...args: never) => Instance;

type Handler<Value, Result> = TaskFunction<[value: Value, link: CPromise<unknown>], Result>;

type OutcomeHandler<Result> = TaskFunction<
  [value: unknown, isRejected: boolean, link: CPromise<unknown>],
  Result
>;

/** A task: a promise that can be canceled, paused and watched. */
export interface CPromise<T = unknown> extends Promise<T> {
  /**
   * Returns a chained task, as `then` does on any promise. Canceling the chained task cancels this
   * one too, unless this one has other consumers.
   *
   * A handler may be a generator function, which runs as the body of the chained task. A handler
   * that declares a second parameter gets the chained task there. A generator object that a plain
   * handler returns is data, and does not run.
   */
  then<Fulfilled = T, Rejected = never, Reason = unknown>(
    onFulfilled?:
      | ((
          this: CPromise<unknown>,
          value: T,
          link: CPromise<unknown>,
        ) => TaskBody<Fulfilled | PromiseLike<Fulfilled>> | PromiseLike<Fulfilled> | Fulfilled)
      | null,
    onRejected?:
      | ((
          this: CPromise<unknown>,
          reason: Reason,
          link: CPromise<unknown>,
        ) => TaskBody<Rejected | PromiseLike<Rejected>> | PromiseLike<Rejected> | Rejected)
      | null,
  ): CPromise<Fulfilled | Rejected>;
  /* eslint-disable @typescript-eslint/no-explicit-any -- a reason is `any` in Promise's own types */
  /**
   * Returns a chained task, as `then` does on any promise. Canceling the chained task cancels this
   * one too, unless this one has other consumers.
   */
  then<Fulfilled = T, Rejected = never>(
    onFulfilled?: ((value: T) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((reason: any) => Rejected | PromiseLike<Rejected>) | null,
  ): CPromise<Fulfilled | Rejected>;
  /**
   * Returns a chained task, as `then` does on any promise. Canceling the chained task cancels this
   * one too, unless this one has other consumers. This is the very signature of `Promise`, so that
   * a union of the two can be called.
   */
  then<Fulfilled = T, Rejected = never>(
    onFulfilled?: ((value: T) => Fulfilled | PromiseLike<Fulfilled>) | undefined | null,
    onRejected?: ((reason: any) => Rejected | PromiseLike<Rejected>) | undefined | null,
  ): Promise<Fulfilled | Rejected>;

  /** Returns a chained task that handles only errors of the class `filter`. */
  catch<Reason, Result>(
    filter: ErrorClass<Reason>,
    onRejected: Handler<Reason, Result>,
  ): CPromise<T | Awaited<Result>>;
  /** Returns a chained task that handles only errors of the class `filter`. */
  catch<Reason, Result>(
    onRejected: Handler<Reason, Result>,
    filter: ErrorClass<Reason>,
  ): CPromise<T | Awaited<Result>>;
  /**
   * Returns a chained task that handles a rejection. It sees a cancel, but not a halt. The handler
   * may be a generator function.
   */
  catch<Result = never, Reason = unknown>(
    onRejected?: Handler<Reason, Result | PromiseLike<Result>> | null,
  ): CPromise<T | Result>;
  /** Returns a chained task that handles a rejection. It sees a cancel, but not a halt. */
  catch<Result = never>(
    onRejected?: ((reason: any) => Result | PromiseLike<Result>) | null,
  ): CPromise<T | Result>;
  /**
   * Returns a chained task that handles a rejection. It sees a cancel, but not a halt. This is the
   * very signature of `Promise`, so that a union of the two can be called.
   */
  catch<Result = never>(
    onRejected?: ((reason: any) => Result | PromiseLike<Result>) | undefined | null,
  ): Promise<T | Result>;
  /* eslint-enable @typescript-eslint/no-explicit-any */

  /**
   * Returns a chained task that runs `onSettled` on any outcome, a halt included, and passes that
   * outcome on. The chained task is a consumer: to watch without keeping this task running, use
   * `onDone`.
   */
  finally(onSettled?: OutcomeHandler<unknown> | null): CPromise<T>;

  /** Returns a chained task that runs `onSettled` on any outcome, and settles with its result. */
  done<Result>(onSettled: OutcomeHandler<Result>): CPromise<Awaited<Result>>;

  /**
   * Returns a chained task that handles a `CanceledError` and nothing else. With no handler, it
   * fulfils with `undefined` after a cancel.
   */
  canceled<Result = undefined>(
    onCanceled?: Handler<CanceledError, Result>,
  ): CPromise<T | Awaited<Result>>;

  /** Returns a chained task that passes the value on `ms` later. */
  delay(ms: number): CPromise<T>;

  /** Returns a task that stands for this whole chain as one step of progress, with that weight. */
  aggregate(weight?: number): CPromise<T>;

  /**
   * Fulfils the task from outside. Work that the task is doing is halted first. Does nothing if the
   * task has been resolved or halted already, or is running its deferred cleanup. A task that only
   * waits to be settled, as one from `new CPromise` does, ignores its shield and keeps its pause.
   */
  resolve(value: T | PromiseLike<T>): this;
  /** Rejects the task from outside, under the same rules as `resolve`. */
  reject(reason?: unknown): this;

  /**
   * Asks the task, and what it waits on, to stop. Each body on the way gets a `CanceledError` at
   * its `yield`, and may catch it. Returns whether the task took the cancel: one that has settled,
   * is detached or is being halted does not.
   *
   * `CanceledError.from` says what `reason` may be. With `forced`, work that has other consumers is
   * stopped too. A second cancel is delivered again. Cancels that arrive before a body resumes
   * merge into the one with the highest `priority`.
   *
   * A task that is canceled while its own code runs gets the error at its next `yield` or `return`.
   * If that is a foreign thenable, such as a lazy query, its `then` is not called.
   *
   * @example
   * ```ts
   * import { CPromise } from 'coscope';
   *
   * const task = CPromise.delay(60_000);
   * task.cancel('user left');
   * ```
   */
  cancel(reason?: unknown, forced?: boolean): boolean;

  /**
   * Stops the task for good. Its body skips `catch` blocks, and only `finally` blocks and cleanup
   * run. Any later cancel or halt is ignored.
   *
   * Returns a native promise that fulfils when the task has stopped. If cleanup fails after the
   * halt, both the task and that promise reject. If the task had failed before the halt, only the
   * task rejects.
   */
  halt(reason?: unknown): Promise<void>;

  /** Halts the task with `E_REASON_DISPOSED`. `await using` calls this at the end of its block. */
  [Symbol.asyncDispose](): Promise<void>;

  /**
   * Shields the task from a cancel or halt.
   *
   * With `'await'`, the default, a cancel or halt waits until the task's work has ended. The task
   * then rejects with the `CanceledError`, unless it has failed. With `'detached'`, the task
   * refuses every cancel and halt, and its consumers just stop waiting. `'disabled'` takes the
   * shield away, and delivers what the shield was holding back.
   *
   * No shield keeps out the task's own time limit, or the failure of its own child.
   */
  atomic(type?: AtomicType): this;

  /**
   * Starts `fn(...args)` as a child of this task, and returns the child. The child is halted when
   * this task's own code ends. If the child fails, this task is halted and rejects with that
   * failure.
   *
   * @example
   * ```ts
   * import { CPromise } from 'coscope';
   *
   * CPromise.run(function* upload() {
   *   this.spawn(function* heartbeat() {
   *     for (;;) yield CPromise.delay(1000);
   *   });
   *   yield CPromise.delay(5000);
   * });
   * ```
   */
  spawn<Args extends unknown[], Result>(
    fn: TaskFunction<Args, Result>,
    ...args: Args
  ): CPromise<Awaited<Result>>;
  /** Makes work that has begun a child of this task. A task has one owner at most. */
  spawn<Result>(work: PromiseLike<Result> | TaskBody<Result>): CPromise<Awaited<Result>>;

  /**
   * Registers cleanup: a plain, async or generator function. Deferred functions run after the
   * children have stopped, the last one first, and the task settles only after them. No cancel,
   * halt or deadline of the task interrupts them.
   *
   * On a task that has settled, `cleanup` starts in a microtask.
   *
   * @example
   * ```ts
   * import { CPromise } from 'coscope';
   *
   * CPromise.run(function* () {
   *   const timer = setInterval(() => console.log('still working'), 1000);
   *   this.defer(() => clearInterval(timer));
   *   yield CPromise.delay(5000);
   * });
   * ```
   */
  defer(cleanup: TaskFunction<[], unknown>): this;

  /**
   * Like `defer`, but `cleanup` runs only if the task is about to reject when its turn comes. It is
   * given the error.
   */
  deferIfRejected(cleanup: TaskFunction<[error: unknown], unknown>): this;

  /**
   * Calls `work`, and returns a task of the resource that it gives. `release(resource)` is
   * deferred, and defaults to the resource's `Symbol.asyncDispose` or `Symbol.dispose`. A cancel or
   * halt waits for the resource to arrive, so that it is always released.
   */
  acquire<Resource>(
    work: TaskFunction<[], Resource>,
    release?: TaskFunction<[resource: Awaited<Resource>], unknown>,
  ): CPromise<Awaited<Resource>>;
  /**
   * Returns a task of the resource that the promise or task `work` gives. `release(resource)` is
   * deferred, and defaults to the resource's `Symbol.asyncDispose` or `Symbol.dispose`. A cancel or
   * halt waits for the resource to arrive, so that it is always released.
   */
  acquire<Work>(
    work: Work,
    release?: TaskFunction<[resource: TaskResult<Work>], unknown>,
  ): CPromise<TaskResult<Work>>;

  /** The milliseconds that were given to `timeout`, if any. */
  timeout(): number | undefined;
  /**
   * Cancels the task with `E_REASON_TIMEOUT` after `ms`. A second call replaces the first, and 0,
   * `Infinity` and `undefined` mean no timeout. A body can catch and swallow this cancel, so prefer
   * `deadline`.
   */
  timeout(ms: number | undefined): this;

  /**
   * Cancels the task after `ms`, and has it fail with a `TimeoutError` whatever its code then does.
   * What still runs `grace` ms later is halted, but for cleanup and atomic work below the task.
   *
   * A second call can only make the deadline earlier. 0 means the host's next timer, and `Infinity`
   * and `undefined` mean no deadline. A pause stops the clock. A task can have a `timeout` as well.
   *
   * A task that is already ending with a cancel, halt or failure keeps that outcome, however long
   * its cleanup takes. Any other failure after the deadline is a stray error.
   *
   * @example
   * ```ts
   * import { CPromise, TimeoutError } from 'coscope';
   *
   * CPromise.delay(60_000)
   *   .deadline(1000)
   *   .catch(TimeoutError, () => console.log('too slow'));
   * ```
   */
  deadline(ms: number | undefined, options?: DeadlineOptions): this;

  /**
   * Milliseconds until a timeout or deadline would stop this task, or `Infinity` if none would.
   *
   * Its own limits count, and so do those of its owner and of the tasks that wait on it, all the way
   * up. In its first step nothing waits on it yet, so the task that is starting it counts. Shared work
   * has the most that any of its consumers has, and a shield keeps out the limits above it.
   *
   * Once a deadline has passed, what is left is its grace period. A task that has rejected after a
   * time limit reached it has 0. No limit reaches deferred cleanup, a halted task or any other
   * settled one. The limits of a task that waits through a native promise, or that belongs to
   * another copy of the package, cannot be seen.
   */
  readonly timeLeft: number;

  /**
   * The guard for a `catch`: throws `error` if it comes from a cancel, halt or time limit that has
   * reached this task itself. It lets any other error pass, such as the timeout of a task that this
   * one called. It compares by identity, so it does not know an error that wraps the cancel.
   *
   * If the called task fails while a cancel is stopping both, the `catch` gets that failure. The
   * guard lets the failure pass, and has the cancel arrive at the next `yield` or `return`.
   *
   * @example
   * ```ts
   * import { CPromise } from 'coscope';
   * declare function load(url: string): CPromise<string>;
   *
   * const crawl = CPromise.promisify(function* (urls: string[]) {
   *   for (const url of urls) {
   *     try {
   *       console.log(yield* load(url).deadline(5000));
   *     } catch (error) {
   *       this.rethrowIfCanceled(error);
   *       console.warn('skipped', url, error);
   *     }
   *   }
   * });
   * ```
   */
  rethrowIfCanceled(error: unknown): void;

  /**
   * Cancels the task with `signal.reason` when `signal` aborts, or now if it has aborted.
   * `undefined` does nothing. However many tasks listen to a signal, the signal carries one
   * listener.
   *
   * @example
   * ```ts
   * import { CPromise } from 'coscope';
   *
   * const controller = new AbortController();
   * CPromise.delay(60_000).listen(controller.signal);
   * controller.abort();
   * ```
   */
  listen(signal: AbortSignal | undefined): this;

  /**
   * A native signal to hand to foreign code. It aborts when the task is stopped, and when the task
   * fails and leaves a foreign promise running. It never aborts on success. A task that is still
   * running after a cancel hands out a fresh signal, for its cleanup.
   */
  readonly signal: AbortSignal;

  /**
   * Holds the task, what it waits on and its children. No body resumes, and delays and time limits
   * stand still. Foreign work goes on, and its outcome is held. Cleanup is held too, even after a
   * cancel. Returns whether the task was still pending.
   */
  pause(data?: unknown): boolean;
  /** Lets a paused task and all below it go on. Returns whether the task was still pending. */
  resume(data?: unknown): boolean;

  /** Reads the progress, from 0 to 1. */
  progress(): number;
  /**
   * Calls `listener` at each change of the progress. Nothing is computed until someone observes or
   * reads the progress.
   */
  progress<Data = unknown>(
    listener: (
      this: CPromise<unknown>,
      value: number,
      source: CPromise<unknown>,
      data: Data,
    ) => unknown,
  ): this;
  /** Sets this task's own progress, clamped to between 0 and 1. `data` goes to the listeners. */
  progress(value: number, data?: unknown): this;
  /** Begins to observe the progress, and can limit how often its listeners are called. */
  captureProgress(options?: CaptureOptions): this;

  /** What the task counts for in the progress of its chain, body or group. */
  weight(): number;
  /** Sets what the task counts for in the progress of its chain, body or group. Default 1. */
  weight(weight: number): this;
  /** The total weight of a body's yields, or of a group's members. */
  innerWeight(): number;
  /**
   * Sets the total weight of a body's yields (default 1), or of a group's members. With 0, a body
   * reports its own progress through `progress(value)`.
   */
  innerWeight(weight: number): this;
  /** The weight of the tasks in its chain that were pending when progress was first observed. */
  totalWeight(): number;
  /** Sets the total weight of the chain. Weight that this adds counts as done. */
  totalWeight(weight: number): this;

  /** The task's name. By default that is the name of its body, which a minifier may erase. */
  label(): string;
  /** Names the task, for `inspect`, drawings and warnings. */
  label(text: string): this;

  /** Whether the task has yet to settle. It stays pending during its cleanup. */
  readonly isPending: boolean;
  /** Whether the task has rejected, by a failure or by being stopped. */
  readonly isRejected: boolean;
  /**
   * Whether a cancel or halt has passed through the task, even if its code recovered. A task that
   * its own deadline or its child's failure has stopped counts as failed, and not as canceled.
   */
  readonly isCanceled: boolean;
  /** Whether the task is paused, by its own `pause` or by that of a task above it. */
  readonly isPaused: boolean;
  /** Whether the progress is observed. */
  readonly isCaptured: boolean;
  /** The task before this one in its chain, until this one has taken that task's outcome. */
  readonly parent: CPromise<unknown> | undefined;

  /** This task, and then the tasks before it in its chain. */
  scopes(pendingOnly?: boolean): CPromise<unknown>[];

  /** The live tree below this task, as plain data. */
  inspect(): TaskSnapshot;

  /**
   * One line about the task, which `console.log` shows in Node too. With `true`, a drawing of the
   * tree below the task.
   */
  toString(tree?: boolean): string;

  /**
   * Calls `listener` with the error when a cancel or halt reaches the task, once its code has
   * started, or when the task rejects with a `CanceledError`. The deepest task is told first, and
   * each listener once for each error. On a task that was canceled already, the call comes at once.
   *
   * It works when destructured.
   *
   * @example
   * ```ts
   * import { CPromise } from 'coscope';
   *
   * new CPromise<void>((resolve, _reject, { onCancel }) => {
   *   const timer = setTimeout(resolve, 1000);
   *   onCancel(() => clearTimeout(timer));
   * });
   * ```
   */
  readonly onCancel: (listener: Listener<'cancel'>) => this;
  /**
   * Calls `listener` with the `data` of each pause that reaches the task. It works when
   * destructured.
   */
  readonly onPause: (listener: Listener<'pause'>) => this;
  /**
   * Calls `listener` with the `data` of each resume that reaches the task. It works when
   * destructured.
   */
  readonly onResume: (listener: Listener<'resume'>) => this;
  /** Calls `listener` when the task's progress is first observed. It works when destructured. */
  readonly onCapture: (listener: Listener<'capture'>) => this;
  /**
   * Calls `listener(value, isRejected)` when the task settles, or at once if it has. A listener is
   * no consumer: it neither keeps the task running nor handles its failure. It works when
   * destructured.
   */
  readonly onDone: (listener: Listener<'done'>) => this;
  /**
   * Calls `listener(type, data)` for each message that `emitSignal` sends down through the task.
   */
  onSignal(listener: Listener<'signal'>): this;
  /**
   * Calls `listener(data)` for each message of that type that `emitSignal` sends down through the
   * task.
   */
  onSignal<Data = unknown>(
    type: unknown,
    listener: (this: CPromise<unknown>, data: Data) => unknown,
  ): this;

  /**
   * Sends a message down through what the task waits on, to the deepest task first. A listener that
   * returns true ends the message, and the result says whether one did.
   */
  emitSignal(type: unknown, data?: unknown): boolean;
  /**
   * Sends a message up to every consumer, whose `propagate` listeners get `(type, origin, data)`.
   */
  propagate(type: unknown, data?: unknown): this;

  /**
   * Adds a listener, at the front with `prepend`. A listener is added once, and dropped when the
   * task settles.
   */
  on<Event extends EventName>(event: Event, listener: Listener<Event>, prepend?: boolean): this;
  /** Adds a listener, as `on` does. */
  addEventListener<Event extends EventName>(event: Event, listener: Listener<Event>): this;
  /** Adds a listener that is removed after its first call. */
  once<Event extends EventName>(event: Event, listener: Listener<Event>): this;
  /** Removes a listener. */
  off<Event extends EventName>(event: Event, listener: Listener<Event>): this;
  /** Removes a listener, as `off` does. */
  removeEventListener<Event extends EventName>(event: Event, listener: Listener<Event>): this;
  /** Calls this task's listeners for `event`. An error that one of them throws is a stray error. */
  emit(event: EventName, ...args: unknown[]): this;
  /** Like `emit`, but stops at a listener that returns true, and says whether one did. */
  emitHook(event: EventName, ...args: unknown[]): boolean;
  /** Whether the task has this listener for `event`. */
  hasListener(event: EventName, listener: (...args: never) => unknown): boolean;
  /** Whether the task has any listener for `event`. */
  hasListeners(event: EventName): boolean;
  /** How many listeners the task has for `event`. */
  listenersCount(event: EventName): number;

  /** Lets `yield* task` wait for the task and keep the type of its value. */
  [Symbol.iterator](): Iterator<CPromise<T>, T, unknown>;
}
