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
  /** Adds a link. A handler gets the link too if it declares a second parameter. */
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
  then<Fulfilled = T, Rejected = never>(
    onFulfilled?: ((value: T) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((reason: any) => Rejected | PromiseLike<Rejected>) | null,
  ): CPromise<Fulfilled | Rejected>;
  /** The very signature of `Promise`, without which a union of the two could not be called. */
  then<Fulfilled = T, Rejected = never>(
    onFulfilled?: ((value: T) => Fulfilled | PromiseLike<Fulfilled>) | undefined | null,
    onRejected?: ((reason: any) => Rejected | PromiseLike<Rejected>) | undefined | null,
  ): Promise<Fulfilled | Rejected>;

  /** Handles only instances of `filter`. */
  catch<Reason, Result>(
    filter: ErrorClass<Reason>,
    onRejected: Handler<Reason, Result>,
  ): CPromise<T | Awaited<Result>>;
  catch<Reason, Result>(
    onRejected: Handler<Reason, Result>,
    filter: ErrorClass<Reason>,
  ): CPromise<T | Awaited<Result>>;
  catch<Result = never, Reason = unknown>(
    onRejected?: Handler<Reason, Result | PromiseLike<Result>> | null,
  ): CPromise<T | Result>;
  catch<Result = never>(
    onRejected?: ((reason: any) => Result | PromiseLike<Result>) | null,
  ): CPromise<T | Result>;
  /** The very signature of `Promise`, as for `then`. */
  catch<Result = never>(
    onRejected?: ((reason: any) => Result | PromiseLike<Result>) | undefined | null,
  ): Promise<T | Result>;
  /* eslint-enable @typescript-eslint/no-explicit-any */

  /** Runs on any outcome, a halt included, and passes that outcome on. */
  finally(onSettled?: OutcomeHandler<unknown> | null): CPromise<T>;

  /** Like `finally`, but the link takes the handler's result as its own. */
  done<Result>(onSettled: OutcomeHandler<Result>): CPromise<Awaited<Result>>;

  /** Handles a `CanceledError` and nothing else. With no handler, it fulfils with `undefined`. */
  canceled<Result = undefined>(
    onCanceled?: Handler<CanceledError, Result>,
  ): CPromise<T | Awaited<Result>>;

  /** Passes the value on `ms` later. */
  delay(ms: number): CPromise<T>;

  /** Folds the chain into one step of progress. */
  aggregate(weight?: number): CPromise<T>;

  /** Settles the task from outside. Work that it is doing is halted first. */
  resolve(value: T | PromiseLike<T>): this;
  reject(reason?: unknown): this;

  /**
   * Asks the task, and what it waits on, to stop; code on the way may catch the error. `forced`
   * also stops work that has other consumers. Returns whether the request was accepted.
   */
  cancel(reason?: unknown, forced?: boolean): boolean;

  /** Stops the task for good: only cleanup runs. The result rejects only if cleanup failed. */
  halt(reason?: unknown): Promise<void>;

  [Symbol.asyncDispose](): Promise<void>;

  /** Shields the task: a request waits for it (`'await'`) or leaves it running (`'detached'`). */
  atomic(type?: AtomicType): this;

  /** Starts a child. Its failure halts this task, and it is halted when this task's code ends. */
  spawn<Args extends unknown[], Result>(
    fn: TaskFunction<Args, Result>,
    ...args: Args
  ): CPromise<Awaited<Result>>;
  spawn<Result>(work: PromiseLike<Result> | TaskBody<Result>): CPromise<Awaited<Result>>;

  /** Registers cleanup. It runs last in, first out, shielded, before the task settles. */
  defer(cleanup: TaskFunction<[], unknown>): this;

  /** Like `defer`, but runs only if the task is about to reject when its turn comes. */
  deferIfRejected(cleanup: TaskFunction<[error: unknown], unknown>): this;

  /** Waits for `work` atomically and defers `release`, by default the value's own disposal. */
  acquire<Resource>(
    work: TaskFunction<[], Resource>,
    release?: TaskFunction<[resource: Awaited<Resource>], unknown>,
  ): CPromise<Awaited<Resource>>;
  acquire<Work>(
    work: Work,
    release?: TaskFunction<[resource: TaskResult<Work>], unknown>,
  ): CPromise<TaskResult<Work>>;

  /** The timeout that was set, if any. */
  timeout(): number | undefined;
  /** Cancels with `E_REASON_TIMEOUT` after `ms`. 0, `Infinity` and `undefined` mean none. */
  timeout(ms: number | undefined): this;

  /**
   * A limit beside `timeout` that can only be tightened. It cancels after `ms`, halts what still
   * runs `grace` ms later, and has the task reject with a `TimeoutError` whatever its code did.
   */
  deadline(ms: number | undefined, options?: DeadlineOptions): this;

  /**
   * Milliseconds until a timeout or deadline would stop this task, or `Infinity` if none would.
   *
   * Its own limits count, and so do those of its owner and of the tasks that wait on it, all the way
   * up. In its first step nothing waits on it yet, so the task that is starting it counts. Shared work
   * has the most that any of its consumers has, and a shield keeps out the limits above it.
   *
   * Once a deadline has passed, what is left is its grace period. No limit reaches deferred cleanup,
   * a halted task or a settled one. The limits of a task that waits through a native promise, or that
   * belongs to another copy of the package, cannot be seen.
   */
  readonly timeLeft: number;

  /**
   * The guard for a `catch`: throws `error` if it comes from a cancel, halt or time limit that has
   * reached this task itself. It lets any other error pass, such as the timeout of a task that this
   * one called. It compares by identity, so it does not know an error that wraps the cancel.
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

  /** Cancels the task when `signal` aborts. `undefined` does nothing. */
  listen(signal: AbortSignal | undefined): this;

  /**
   * Aborts when the task is canceled or halted. It also aborts when the task fails, if the task or
   * one below it has left a foreign promise behind; the reason's `cause` is then the failure. A task
   * that goes on after an abort hands out a fresh signal, for its cleanup.
   */
  readonly signal: AbortSignal;

  /** Holds the task and all below it. Returns whether the task was still pending. */
  pause(data?: unknown): boolean;
  resume(data?: unknown): boolean;

  /** Reads the progress, from 0 to 1. */
  progress(): number;
  /** Observes the progress. */
  progress<Data = unknown>(
    listener: (
      this: CPromise<unknown>,
      value: number,
      source: CPromise<unknown>,
      data: Data,
    ) => unknown,
  ): this;
  /** Sets this task's own progress. */
  progress(value: number, data?: unknown): this;
  captureProgress(options?: CaptureOptions): this;

  weight(): number;
  weight(weight: number): this;
  /** The total weight of a body's yields, or of a group's members. 0 leaves progress to the body. */
  innerWeight(): number;
  innerWeight(weight: number): this;
  /** The weight of the links that were pending when progress was first observed. */
  totalWeight(): number;
  totalWeight(weight: number): this;

  label(): string;
  label(text: string): this;

  readonly isPending: boolean;
  readonly isRejected: boolean;
  /** Whether a cancel has passed through, even if a handler recovered. */
  readonly isCanceled: boolean;
  readonly isPaused: boolean;
  /** Whether the progress is observed. */
  readonly isCaptured: boolean;
  /** The upstream link, until this one has taken its outcome. */
  readonly parent: CPromise<unknown> | undefined;

  /** This task, then its upstream links. */
  scopes(pendingOnly?: boolean): CPromise<unknown>[];

  /** The live tree below this task, as plain data. */
  inspect(): TaskSnapshot;

  /** One line about the task; with `true`, a drawing of the tree below it. */
  toString(tree?: boolean): string;

  readonly onCancel: (listener: Listener<'cancel'>) => this;
  readonly onPause: (listener: Listener<'pause'>) => this;
  readonly onResume: (listener: Listener<'resume'>) => this;
  readonly onCapture: (listener: Listener<'capture'>) => this;
  readonly onDone: (listener: Listener<'done'>) => this;
  onSignal(listener: Listener<'signal'>): this;
  onSignal<Data = unknown>(
    type: unknown,
    listener: (this: CPromise<unknown>, data: Data) => unknown,
  ): this;

  /** Sends a message down, deepest first. Returns whether a listener ended it by returning true. */
  emitSignal(type: unknown, data?: unknown): boolean;
  /** Sends a message up to every consumer. */
  propagate(type: unknown, data?: unknown): this;

  on<Event extends EventName>(event: Event, listener: Listener<Event>, prepend?: boolean): this;
  addEventListener<Event extends EventName>(event: Event, listener: Listener<Event>): this;
  once<Event extends EventName>(event: Event, listener: Listener<Event>): this;
  off<Event extends EventName>(event: Event, listener: Listener<Event>): this;
  removeEventListener<Event extends EventName>(event: Event, listener: Listener<Event>): this;
  emit(event: EventName, ...args: unknown[]): this;
  /** Like `emit`, but stops at a listener that returns true, and says whether one did. */
  emitHook(event: EventName, ...args: unknown[]): boolean;
  hasListener(event: EventName, listener: (...args: never) => unknown): boolean;
  hasListeners(event: EventName): boolean;
  listenersCount(event: EventName): number;

  /** Lets `yield* task` wait for the task and keep the type of its value. */
  [Symbol.iterator](): Iterator<CPromise<T>, T, unknown>;
}
