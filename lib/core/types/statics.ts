import type { CanceledError } from '../errors/canceled-error.js';
import type { CPromise } from '../surface/cpromise.js';
import type { Emitter, EventOf, PayloadOf } from './events.js';
import type {
  DelayOptions,
  GroupOptions,
  PromisifyOptions,
  RaceOptions,
  ResolveOptions,
  RetryOptions,
  RunOptions,
  TaskOptions,
  WaitForOptions,
} from './options.js';
import type { TaskBody, TaskFunction, WorkResult } from './task.js';

type Task = CPromise<unknown>;

type Starter<Args extends unknown[], Result> = (...args: Args) => CPromise<Awaited<Result>>;

/*
 * TypeScript gives a parameter such as `ms = 300` the type of its default only if the signature
 * around it offers `never`. So two overloads of `promisify` do, and the types below make up for the
 * parameters that have neither a type nor a default. Each passes every other function on to the next
 * overload, which keeps a generic one generic.
 */
type UntypedAsUnknown<Args extends unknown[]> = [Args] extends [never]
  ? unknown[]
  : { [Index in keyof Args]: [Args[Index]] extends [undefined] ? unknown : Args[Index] };

type IfUntyped<Args extends unknown[]> = [UntypedAsUnknown<Args>] extends [Args] ? never : unknown;

type WithScope = { scopeArg: true };
type WithoutScope = { scopeArg?: false | undefined };
type Discarding = { ignoreResults: true };

/** Taken as a method, so that callbacks which declare a narrower error type fit. */
type NodeCallback<Results extends unknown[]> = {
  callback(error: unknown, ...results: Results): void;
}['callback'];

type CallbackResult<Results extends unknown[]> =
  Required<Results> extends [] ? void : Required<Results> extends [infer Only] ? Only : Results;

/** Makes a function that starts `fn` as a task. */
export interface Promisify {
  /**
   * Makes a function that starts `fn` as a task, and passes it that task as its first argument. Give
   * each other parameter of `fn` a type or a default.
   */
  <Args extends unknown[] = never, Result = unknown, This = Task>(
    fn: ((this: This, task: Task, ...args: Args) => TaskBody<Result> | PromiseLike<Result>) &
      IfUntyped<Args>,
    options: PromisifyOptions & WithScope,
  ): Starter<UntypedAsUnknown<Args>, Result>;
  /**
   * Makes a function that starts a generator or async function as a task, and passes it that task
   * as its first argument.
   */
  <Args extends unknown[], Result, This = Task>(
    fn: (this: This, task: Task, ...args: Args) => TaskBody<Result> | PromiseLike<Result>,
    options: PromisifyOptions & WithScope,
  ): Starter<Args, Result>;
  /**
   * Makes a function that starts `fn` as a task. Give each parameter of `fn` a type or a default:
   * one that has neither takes any argument, but is `never` inside `fn`.
   */
  <Args extends unknown[] = never, Result = unknown, This = Task>(
    fn: ((this: This, ...args: Args) => TaskBody<Result> | PromiseLike<Result>) & IfUntyped<Args>,
    options?: PromisifyOptions & WithoutScope,
  ): Starter<UntypedAsUnknown<Args>, Result>;
  /**
   * Makes a function that starts `fn` as a task. In a generator function, `yield` stands for
   * `await` and `this` is the task. If the result is called as a method, `this` is the object
   * instead, and `CPromise.current` gives the task.
   * A generic body must declare `this: CPromise`.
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
   * load('/status').cancel();
   * ```
   */
  <Args extends unknown[], Result, This = Task>(
    fn: (this: This, ...args: Args) => TaskBody<Result> | PromiseLike<Result>,
    options?: PromisifyOptions & WithoutScope,
  ): Starter<Args, Result>;
  /** Makes a function that runs `fn` as a task, which fulfils with what `fn` returns. */
  <Result>(
    fn: (this: Task) => Result,
    options?: PromisifyOptions & WithoutScope,
  ): Starter<[], Result>;
  /**
   * Makes a task of a function that takes a Node-style callback. The task fulfils with the array of
   * the callback's results.
   */
  <Args extends unknown[], Results extends unknown[]>(
    fn: (...args: [...Args, NodeCallback<Results>]) => unknown,
    options: true | (PromisifyOptions & WithoutScope & { multiArgs: true }),
  ): Starter<Args, Results>;
  /** Makes a task of a function that takes its task first and a Node-style callback last. */
  <Args extends unknown[], Results extends unknown[]>(
    fn: (task: Task, ...args: [...Args, NodeCallback<Results>]) => unknown,
    options: PromisifyOptions & WithScope,
  ): Starter<Args, CallbackResult<Results>>;
  /** Makes a task of a function that takes a Node-style callback last. */
  <Args extends unknown[], Results extends unknown[]>(
    fn: (...args: [...Args, NodeCallback<Results>]) => unknown,
    options?: false | PromisifyOptions['finalize'] | (PromisifyOptions & WithoutScope),
  ): Starter<Args, CallbackResult<Results>>;
}

type GroupInput<Item> =
  | Iterable<Item>
  | AsyncIterable<Item>
  | ((this: Task, ...args: never[]) => Iterable<Item> | AsyncIterable<Item>);

type Mapping<Item, Result> = {
  /** Turns an item into work. A generator or async mapper runs as a task of its own. */
  mapper: TaskFunction<[value: Item, index: number], Result>;
};

type Tuple = readonly unknown[] | [];

/** The type of the class `CPromise`. Its statics all work when destructured. */
export interface CPromiseConstructor {
  /**
   * Makes a task that `executor` settles, as the constructor of `Promise` does. The executor gets
   * the task as its third argument. `options` may also be a timeout or a label.
   */
  new <T = unknown>(
    executor?:
      | ((
          this: CPromise<T>,
          resolve: (value: T | PromiseLike<T>) => void,
          reject: (reason?: unknown) => void,
          task: CPromise<T>,
          // Not `void`, for which no-misused-promises reports an arrow that ends in a task's setter.
        ) => unknown)
      | null,
    options?: TaskOptions | number | string,
  ): CPromise<T>;

  /** What all tasks inherit from. `CPromise` cannot be subclassed. */
  readonly prototype: Task;

  /**
   * The task whose body is running right now. Use it in a method, where `this` is the object.
   *
   * In a plain or async function that a limiter, `retry` or a group calls, it is the body that asked
   * for that call, even if the call has had to wait.
   */
  readonly current: Task | undefined;

  /**
   * Makes a function that starts `fn` as a task. In a generator function, `yield` stands for
   * `await` and `this` is the task. If the result is called as a method, `this` is the object
   * instead, and `CPromise.current` gives the task.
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
   * load('/status').cancel();
   * ```
   */
  <Args extends unknown[] = never, Result = unknown, This = Task>(
    fn: ((this: This, ...args: Args) => TaskBody<Result> | PromiseLike<Result>) & IfUntyped<Args>,
    options?: PromisifyOptions & WithoutScope,
  ): Starter<UntypedAsUnknown<Args>, Result>;
  /**
   * Makes a function that starts `fn` as a task. In a generator function, `yield` stands for
   * `await` and `this` is the task. If the result is called as a method, `this` is the object
   * instead, and `CPromise.current` gives the task.
   * A generic body must declare `this: CPromise`.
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
   * load('/status').cancel();
   * ```
   */
  readonly promisify: Promisify;

  /** Whether `fn` was made by `promisify`. */
  isPromisifiedFn(this: void, fn: unknown): boolean;

  /** Starts `fn` as a task, now, and passes it that task as its first argument. */
  run<Result, Args extends unknown[] = [], This = Task>(
    this: void,
    fn: TaskFunction<[task: Task, ...args: Args], Result, This>,
    options: RunOptions<Readonly<Args>> & WithScope & { context?: This },
  ): CPromise<Awaited<Result>>;
  /** Starts `fn(...args)` as a task, now. */
  run<Result, Args extends unknown[], This = Task>(
    this: void,
    fn: TaskFunction<Args, Result, This>,
    options: RunOptions<Readonly<Args>> & WithoutScope & { args: Readonly<Args>; context?: This },
  ): CPromise<Awaited<Result>>;
  /**
   * Starts a generator, async or plain function as a task, now.
   *
   * @example
   * ```ts
   * import { CPromise } from 'coscope';
   *
   * declare const signal: AbortSignal;
   *
   * CPromise.run(
   *   function* () {
   *     yield CPromise.delay(1000);
   *   },
   *   { signal },
   * );
   * ```
   */
  run<Result, This = Task>(
    this: void,
    fn: TaskFunction<[], Result, This>,
    options?: RunOptions<[]> & WithoutScope & { context?: This },
  ): CPromise<Awaited<Result>>;

  /** Starts `fn(...args)` as a task, now. `fn` may be a generator, async or plain function. */
  try<Args extends unknown[], Result>(
    this: void,
    fn: TaskFunction<Args, Result>,
    ...args: Args
  ): CPromise<Awaited<Result>>;

  /** Returns a task that has fulfilled with `undefined`. */
  resolve(this: void): CPromise<void>;
  /** Reads an array as a `yield` does: `[a, b]` as `all`, and `[[a, b]]` as `race`. */
  resolve<Items extends Tuple>(
    this: void,
    items: Items,
    options: true | (ResolveOptions & { resolveSignatures: true }),
  ): CPromise<
    Items extends readonly [readonly unknown[]]
      ? unknown
      : { -readonly [Index in keyof Items]: WorkResult<Items[Index]> }
  >;
  /** Starts a generator function as a task. */
  resolve<Result>(
    this: void,
    body: (this: Task) => TaskBody<Result>,
    options?: ResolveOptions,
  ): CPromise<Awaited<Result>>;
  /**
   * Returns a task as it is, runs a generator, wraps a promise, or fulfils with any other value. It
   * calls the `then` of a foreign thenable at once, which starts a lazy query.
   */
  resolve<Work>(
    this: void,
    work: Work,
    options?: ResolveOptions | boolean,
  ): CPromise<WorkResult<Work>>;

  /** Returns a task that has rejected with `reason`. */
  reject<T = never>(this: void, reason?: unknown): CPromise<T>;

  /** Returns a pending task, with the two functions that settle it. */
  withResolvers<T>(this: void): {
    /** The task. */
    promise: CPromise<T>;
    /** Fulfils the task, or has it follow a promise. */
    resolve: (value: T | PromiseLike<T>) => void;
    /** Rejects the task. */
    reject: (reason?: unknown) => void;
  };

  /**
   * Waits for every member. At the first failure it halts the other members, waits for their
   * cleanup, and rejects. It keeps no results, so its memory stays flat on an endless input.
   */
  all<Item>(
    this: void,
    input: GroupInput<Item>,
    options: GroupOptions & Discarding & Partial<Mapping<Item, unknown>>,
  ): CPromise<undefined>;
  /**
   * Waits for every member. At the first failure it halts the other members, waits for their
   * cleanup, and rejects. `mapper` turns each item into work when there is room for it. A plain
   * mapper has the group as `this`.
   *
   * @example
   * ```ts
   * import { CPromise } from 'coscope';
   *
   * declare const load: (id: number) => CPromise<string>;
   *
   * const names = CPromise.all([1, 2, 3], { concurrency: 2, mapper: load });
   * ```
   */
  all<Item, Result>(
    this: void,
    input: GroupInput<Item>,
    options: GroupOptions & Mapping<Item, Result>,
  ): CPromise<Awaited<Result>[]>;
  /**
   * Waits for every member. At the first failure it halts the other members, waits for their
   * cleanup, and rejects.
   */
  all<Items extends Tuple>(
    this: void,
    input: Items,
    options?: GroupOptions,
  ): CPromise<{ -readonly [Index in keyof Items]: WorkResult<Items[Index]> }>;
  /**
   * Waits for every member. At the first failure it halts the other members, waits for their
   * cleanup, and rejects.
   *
   * The input is read as room becomes free, and is closed if the group leaves it early. An async
   * generator or web stream that is waiting for its next item closes only when that item comes.
   */
  all<Item>(
    this: void,
    input: GroupInput<Item>,
    options?: GroupOptions,
  ): CPromise<WorkResult<Item>[]>;

  /** Waits for every member, however it ends, and keeps no results. */
  allSettled<Item>(
    this: void,
    input: GroupInput<Item>,
    options: GroupOptions & Discarding & Partial<Mapping<Item, unknown>>,
  ): CPromise<undefined>;
  /**
   * Waits for every member, and records how each one ended. A cancel of the group itself still
   * rejects it. `mapper` turns each item into work when there is room for it. A plain mapper has
   * the group as `this`.
   */
  allSettled<Item, Result>(
    this: void,
    input: GroupInput<Item>,
    options: GroupOptions & Mapping<Item, Result>,
  ): CPromise<PromiseSettledResult<Awaited<Result>>[]>;
  /**
   * Waits for every member, and records how each one ended. A cancel of the group itself still
   * rejects it.
   */
  allSettled<Items extends Tuple>(
    this: void,
    input: Items,
    options?: GroupOptions,
  ): CPromise<{ -readonly [Index in keyof Items]: PromiseSettledResult<WorkResult<Items[Index]>> }>;
  /**
   * Waits for every member, and records how each one ended. A cancel of the group itself still
   * rejects it.
   */
  allSettled<Item>(
    this: void,
    input: GroupInput<Item>,
    options?: GroupOptions,
  ): CPromise<PromiseSettledResult<WorkResult<Item>>[]>;

  /**
   * Settles as the first member does, once the other members have been halted and have cleaned up.
   */
  race<Items extends Tuple>(
    this: void,
    input: Items,
    options?: RaceOptions,
  ): CPromise<WorkResult<Items[number]>>;
  /**
   * Settles as the first member does, once the other members have been halted and have cleaned up.
   */
  race<Item>(this: void, input: Iterable<Item>, options?: RaceOptions): CPromise<WorkResult<Item>>;

  /**
   * Fulfils as the first member to fulfil does, once the other members have been halted and have
   * cleaned up. If all reject, it rejects with an `AggregateError`.
   */
  any<Items extends Tuple>(
    this: void,
    input: Items,
    options?: RaceOptions,
  ): CPromise<WorkResult<Items[number]>>;
  /**
   * Fulfils as the first member to fulfil does, once the other members have been halted and have
   * cleaned up. If all reject, it rejects with an `AggregateError`.
   */
  any<Item>(this: void, input: Iterable<Item>, options?: RaceOptions): CPromise<WorkResult<Item>>;

  /**
   * Returns a task that fulfils after `ms`, which may be longer than a timer can wait. A negative
   * `ms` counts as 0. A cancel clears the timer, and a pause stops it.
   *
   * @example
   * ```ts
   * import { CPromise } from 'coscope';
   *
   * CPromise.run(function* () {
   *   yield CPromise.delay(1000);
   * });
   * ```
   */
  delay(this: void, ms: number, value?: undefined, options?: DelayOptions): CPromise<void>;
  /**
   * Returns a task that fulfils with `value` after `ms`. A cancel clears the timer, and a pause
   * stops it.
   */
  delay<T>(this: void, ms: number, value: T, options?: DelayOptions): CPromise<Awaited<T>>;

  /** Yield this in a CPU-bound loop: about every 5 ms it gives the event loop a turn. */
  checkpoint(this: void): CPromise<void>;

  /** Calls `fn(task, attempt, args)` until it succeeds or its attempts run out. */
  retry<Result, Args extends readonly unknown[] = []>(
    this: void,
    fn: TaskFunction<[task: Task, attempt: number, args: Args], Result>,
    options: RetryOptions<Args> & WithScope,
  ): CPromise<Awaited<Result>>;
  /**
   * Calls `fn(attempt, args)`, from attempt 0, until it succeeds. When the attempts run out, it
   * rejects with the last error. `options` may be the number of attempts.
   *
   * An attempt that runs into its own time limit is retried, and one that is canceled in another
   * way ends the retry. So does a signal that an attempt finds aborted as it starts, or an abort
   * that fails two attempts in a row. Prefer the `signal` option, because a signal's own reason,
   * thrown by foreign code, looks like any failure.
   *
   * @example
   * ```ts
   * import { CPromise, backoff } from 'coscope';
   *
   * declare const load: () => CPromise<string>;
   *
   * CPromise.retry(() => load().deadline(5000), { retries: 5, delay: backoff() });
   * ```
   */
  retry<Result, Args extends readonly unknown[] = []>(
    this: void,
    fn: TaskFunction<[attempt: number, args: Args], Result>,
    options?: (RetryOptions<Args> & WithoutScope) | number,
  ): CPromise<Awaited<Result>>;

  /**
   * Fulfils with the first argument of the emitter's next such event, and rejects on its `'error'`.
   * It removes its listeners however it ends.
   */
  waitFor<Target extends Emitter, Name extends string | symbol, Payload = PayloadOf<Target, Name>>(
    this: void,
    target: Target,
    event: Name,
    options?: WaitForOptions<Payload>,
  ): CPromise<Payload>;
  /** Fulfils with the target's next such event. It removes its listener however it ends. */
  waitFor<Target extends EventTarget, Name extends string, Payload = EventOf<Target, Name>>(
    this: void,
    target: Target,
    event: Name,
    options?: WaitForOptions<Payload>,
  ): CPromise<Payload>;
  /** Waits for the emitter's next such event, whose first argument has the type that you name. */
  waitFor<Payload = unknown>(
    this: void,
    target: Emitter,
    event: string | symbol,
    options?: WaitForOptions<Payload>,
  ): CPromise<Payload>;
  /** Waits for the target's next such event, which has the type that you name. */
  waitFor<Payload = Event>(
    this: void,
    target: EventTarget,
    event: string,
    options?: WaitForOptions<Payload>,
  ): CPromise<Payload>;

  /**
   * Sends stray errors, which no task can reject with, to `handler` in place of `console.error`.
   * Returns a function that puts the previous handler back.
   */
  onStrayError(this: void, handler?: ((error: unknown) => void) | null): () => void;

  /** Whether `value` is a task. */
  isCPromise(this: void, value: unknown): value is Task;
  /** The same function as `CanceledError.isCanceledError`. */
  readonly isCanceledError: typeof CanceledError.isCanceledError;

  /** This class itself, for code that destructures it as c-promise2 allowed. */
  readonly CPromise: CPromiseConstructor;
  /** The same class as the export `CanceledError`. */
  readonly CanceledError: typeof CanceledError;
  /** The host's own `AbortController`. */
  readonly AbortController: typeof AbortController;
  /** The host's own `AbortController`, under the name that c-promise2 gave its own. */
  readonly AbortControllerEx: typeof AbortController;
  /** The code of a cancel or halt that names no other. */
  readonly E_REASON_CANCELED: 'E_REASON_CANCELED';
  /** The code of a cancel by a time limit. */
  readonly E_REASON_TIMEOUT: 'E_REASON_TIMEOUT';
  /** The code of the halt at the end of an `await using` block. */
  readonly E_REASON_DISPOSED: 'E_REASON_DISPOSED';
  /**
   * The code of a cancel because a component has gone. It is forced, and has the highest priority.
   */
  readonly E_REASON_UNMOUNTED: 'E_REASON_UNMOUNTED';
  /** c-promise2's name for `atomic('disabled')`. */
  readonly ATOMIC_TYPE_DISABLED: 0;
  /** c-promise2's name for `atomic('detached')`. */
  readonly ATOMIC_TYPE_DETACHED: 1;
  /** c-promise2's name for `atomic('await')`. */
  readonly ATOMIC_TYPE_AWAIT: 2;
}
