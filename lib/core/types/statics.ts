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

type WithScope = { scopeArg: true };
type WithoutScope = { scopeArg?: false | undefined };
type Discarding = { ignoreResults: true };

/** Taken as a method, so that callbacks which declare a narrower error type fit. */
type NodeCallback<Results extends unknown[]> = {
  callback(error: unknown, ...results: Results): void;
}['callback'];

type CallbackResult<Results extends unknown[]> =
  Required<Results> extends [] ? void : Required<Results> extends [infer Only] ? Only : Results;

export interface Promisify {
  /** A generator or async function that takes its task first. */
  <Args extends unknown[], Result, This = Task>(
    fn: (this: This, task: Task, ...args: Args) => TaskBody<Result> | PromiseLike<Result>,
    options: PromisifyOptions & WithScope,
  ): Starter<Args, Result>;
  /** A generator or async function. `this` is its task, unless it is called as a method. */
  <Args extends unknown[], Result, This = Task>(
    fn: (this: This, ...args: Args) => TaskBody<Result> | PromiseLike<Result>,
    options?: PromisifyOptions & WithoutScope,
  ): Starter<Args, Result>;
  /** A function with no parameters: the task fulfils with what it returns. */
  <Result>(
    fn: (this: Task) => Result,
    options?: PromisifyOptions & WithoutScope,
  ): Starter<[], Result>;
  /** A function that takes a Node-style callback last. */
  <Args extends unknown[], Results extends unknown[]>(
    fn: (...args: [...Args, NodeCallback<Results>]) => unknown,
    options: true | (PromisifyOptions & WithoutScope & { multiArgs: true }),
  ): Starter<Args, Results>;
  <Args extends unknown[], Results extends unknown[]>(
    fn: (task: Task, ...args: [...Args, NodeCallback<Results>]) => unknown,
    options: PromisifyOptions & WithScope,
  ): Starter<Args, CallbackResult<Results>>;
  <Args extends unknown[], Results extends unknown[]>(
    fn: (...args: [...Args, NodeCallback<Results>]) => unknown,
    options?: false | PromisifyOptions['finalize'] | (PromisifyOptions & WithoutScope),
  ): Starter<Args, CallbackResult<Results>>;
}

type GroupInput<Item> =
  | Iterable<Item>
  | AsyncIterable<Item>
  | ((this: Task, ...args: never[]) => Iterable<Item> | AsyncIterable<Item>);

type Mapping<Item, Result> = { mapper: TaskFunction<[value: Item, index: number], Result> };

type Tuple = readonly unknown[] | [];

/** The statics all work when destructured. */
export interface CPromiseConstructor {
  /** `options` may also be a timeout or a label. */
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

  readonly prototype: Task;

  /** The task whose body is running right now. */
  readonly current: Task | undefined;

  /** Makes a function that starts `fn` as a task. */
  readonly promisify: Promisify;

  isPromisifiedFn(this: void, fn: unknown): boolean;

  /** Starts a generator, async or plain function as a task, now. */
  run<Result, Args extends unknown[] = [], This = Task>(
    this: void,
    fn: TaskFunction<[task: Task, ...args: Args], Result, This>,
    options: RunOptions<Readonly<Args>> & WithScope & { context?: This },
  ): CPromise<Awaited<Result>>;
  run<Result, Args extends unknown[], This = Task>(
    this: void,
    fn: TaskFunction<Args, Result, This>,
    options: RunOptions<Readonly<Args>> & WithoutScope & { args: Readonly<Args>; context?: This },
  ): CPromise<Awaited<Result>>;
  run<Result, This = Task>(
    this: void,
    fn: TaskFunction<[], Result, This>,
    options?: RunOptions<[]> & WithoutScope & { context?: This },
  ): CPromise<Awaited<Result>>;

  try<Args extends unknown[], Result>(
    this: void,
    fn: TaskFunction<Args, Result>,
    ...args: Args
  ): CPromise<Awaited<Result>>;

  resolve(this: void): CPromise<void>;
  resolve<Items extends Tuple>(
    this: void,
    items: Items,
    options: true | (ResolveOptions & { resolveSignatures: true }),
  ): CPromise<
    Items extends readonly [readonly unknown[]]
      ? unknown
      : { -readonly [Index in keyof Items]: WorkResult<Items[Index]> }
  >;
  resolve<Result>(
    this: void,
    body: (this: Task) => TaskBody<Result>,
    options?: ResolveOptions,
  ): CPromise<Awaited<Result>>;
  /** Returns a task as it is, runs a generator, wraps a promise, or fulfils with any other value. */
  resolve<Work>(
    this: void,
    work: Work,
    options?: ResolveOptions | boolean,
  ): CPromise<WorkResult<Work>>;

  reject<T = never>(this: void, reason?: unknown): CPromise<T>;

  withResolvers<T>(this: void): {
    promise: CPromise<T>;
    resolve: (value: T | PromiseLike<T>) => void;
    reject: (reason?: unknown) => void;
  };

  all<Item>(
    this: void,
    input: GroupInput<Item>,
    options: GroupOptions & Discarding & Partial<Mapping<Item, unknown>>,
  ): CPromise<undefined>;
  all<Item, Result>(
    this: void,
    input: GroupInput<Item>,
    options: GroupOptions & Mapping<Item, Result>,
  ): CPromise<Awaited<Result>[]>;
  /** Waits for every member. At the first failure the others are halted. */
  all<Items extends Tuple>(
    this: void,
    input: Items,
    options?: GroupOptions,
  ): CPromise<{ -readonly [Index in keyof Items]: WorkResult<Items[Index]> }>;
  all<Item>(
    this: void,
    input: GroupInput<Item>,
    options?: GroupOptions,
  ): CPromise<WorkResult<Item>[]>;

  allSettled<Item>(
    this: void,
    input: GroupInput<Item>,
    options: GroupOptions & Discarding & Partial<Mapping<Item, unknown>>,
  ): CPromise<undefined>;
  allSettled<Item, Result>(
    this: void,
    input: GroupInput<Item>,
    options: GroupOptions & Mapping<Item, Result>,
  ): CPromise<PromiseSettledResult<Awaited<Result>>[]>;
  /** Waits for every member, and records how each one ended. */
  allSettled<Items extends Tuple>(
    this: void,
    input: Items,
    options?: GroupOptions,
  ): CPromise<{ -readonly [Index in keyof Items]: PromiseSettledResult<WorkResult<Items[Index]>> }>;
  allSettled<Item>(
    this: void,
    input: GroupInput<Item>,
    options?: GroupOptions,
  ): CPromise<PromiseSettledResult<WorkResult<Item>>[]>;

  /** Settles as the first member does, once the others have been halted. */
  race<Items extends Tuple>(this: void, input: Items, options?: RaceOptions): CPromise<WorkResult<Items[number]>>;
  race<Item>(this: void, input: Iterable<Item>, options?: RaceOptions): CPromise<WorkResult<Item>>;

  /** Fulfils as the first member to fulfil does, once the others have been halted. */
  any<Items extends Tuple>(this: void, input: Items, options?: RaceOptions): CPromise<WorkResult<Items[number]>>;
  any<Item>(this: void, input: Iterable<Item>, options?: RaceOptions): CPromise<WorkResult<Item>>;

  delay(this: void, ms: number, value?: undefined, options?: DelayOptions): CPromise<void>;
  delay<T>(this: void, ms: number, value: T, options?: DelayOptions): CPromise<Awaited<T>>;

  /** Yield this in a CPU-bound loop: about every 5 ms it gives the event loop a turn. */
  checkpoint(this: void): CPromise<void>;

  retry<Result, Args extends readonly unknown[] = []>(
    this: void,
    fn: TaskFunction<[task: Task, attempt: number, args: Args], Result>,
    options: RetryOptions<Args> & WithScope,
  ): CPromise<Awaited<Result>>;
  /** Calls `fn` until it succeeds or its attempts run out. `options` may be their number. */
  retry<Result, Args extends readonly unknown[] = []>(
    this: void,
    fn: TaskFunction<[attempt: number, args: Args], Result>,
    options?: (RetryOptions<Args> & WithoutScope) | number,
  ): CPromise<Awaited<Result>>;

  /** Fulfils with the first argument of the next such event. An emitter's 'error' rejects. */
  waitFor<Target extends Emitter, Name extends string | symbol, Payload = PayloadOf<Target, Name>>(
    this: void,
    target: Target,
    event: Name,
    options?: WaitForOptions<Payload>,
  ): CPromise<Payload>;
  waitFor<Target extends EventTarget, Name extends string, Payload = EventOf<Target, Name>>(
    this: void,
    target: Target,
    event: Name,
    options?: WaitForOptions<Payload>,
  ): CPromise<Payload>;
  waitFor<Payload = unknown>(
    this: void,
    target: Emitter,
    event: string | symbol,
    options?: WaitForOptions<Payload>,
  ): CPromise<Payload>;
  waitFor<Payload = Event>(
    this: void,
    target: EventTarget,
    event: string,
    options?: WaitForOptions<Payload>,
  ): CPromise<Payload>;

  /**
   * Sets where errors with nowhere to go are sent, in place of `console.error`. Returns a function
   * that puts the previous handler back.
   */
  onStrayError(this: void, handler?: ((error: unknown) => void) | null): () => void;

  isCPromise(this: void, value: unknown): value is Task;
  readonly isCanceledError: typeof CanceledError.isCanceledError;

  readonly CPromise: CPromiseConstructor;
  readonly CanceledError: typeof CanceledError;
  readonly AbortController: typeof AbortController;
  readonly AbortControllerEx: typeof AbortController;
  readonly E_REASON_CANCELED: 'E_REASON_CANCELED';
  readonly E_REASON_TIMEOUT: 'E_REASON_TIMEOUT';
  readonly E_REASON_DISPOSED: 'E_REASON_DISPOSED';
  readonly E_REASON_UNMOUNTED: 'E_REASON_UNMOUNTED';
  readonly ATOMIC_TYPE_DISABLED: 0;
  readonly ATOMIC_TYPE_DETACHED: 1;
  readonly ATOMIC_TYPE_AWAIT: 2;
}
