import type { CPromise } from '../../index.js';
import { FUNCTION, check, hasMethod, isFunction, refuse } from '../../support/check.js';
import { Chain } from './chain.js';

type Executor<T> = (
  resolve: (value: T | PromiseLike<T>) => void,
  reject: (reason?: unknown) => void,
  onCancel: (handler: () => void) => void,
) => void;

type Handler<Value, Result> = ((value: Value) => Result | PromiseLike<Result>) | null | undefined;

type Tuple = readonly unknown[] | [];

const TO_TASK = Symbol.for('toCPromise');

/**
 * A promise with a silent cancel: afterwards no handler of its chain runs. It stands on a native
 * promise, not on a task, so that handlers run in the same order as with cancelable-promise.
 */
export class CancelablePromise<T = unknown> implements Promise<T> {
  #chain = new Chain();
  #promise: Promise<T>;

  constructor(executor: Executor<T>) {
    check('CancelablePromise: executor', executor, FUNCTION);
    this.cancel = this.cancel.bind(this);
    this.#promise = new Promise((resolve, reject) => {
      // A task that is handed over too late must not be consumed: that would hide its failure.
      let open = true;
      executor(
        (value) => {
          if (open) resolve(this.#chain.consume(value));
          open = false;
        },
        (reason) => {
          open = false;
          reject(reason);
        },
        (handler) => {
          if (handler == null) return;
          check('onCancel: handler', handler, FUNCTION);
          this.#chain.onCancel(() => handler());
        },
      );
    });
  }

  then<Fulfilled = T, Rejected = never, Reason = unknown>(
    onFulfilled?: Handler<T, Fulfilled>,
    onRejected?: Handler<Reason, Rejected>,
  ): CancelablePromise<Fulfilled | Rejected> {
    const next = this.#promise.then(this.#guard(onFulfilled), this.#guard(onRejected));
    return CancelablePromise.#wrap(next, this.#chain);
  }

  catch<Rejected = never, Reason = unknown>(
    onRejected?: Handler<Reason, Rejected>,
  ): CancelablePromise<T | Rejected> {
    return this.then(undefined, onRejected);
  }

  /** With `runWhenCanceled`, a cancel runs the handler at once if it has not run yet. */
  finally(onFinally?: (() => unknown) | null, runWhenCanceled?: boolean): CancelablePromise<T> {
    if (!isFunction(onFinally)) return this.then();
    const forget = runWhenCanceled ? this.#chain.onCancel(() => onFinally()) : undefined;
    const handler = this.#guard<void, unknown>(() => (forget?.(), onFinally()));
    return CancelablePromise.#wrap(this.#promise.finally(handler), this.#chain);
  }

  /** Cancels the whole chain: the promises before this one, after it and beside it. It is bound. */
  cancel(): void {
    this.#chain.cancel();
  }

  isCanceled(): boolean {
    return this.#chain.isCanceled;
  }

  get [Symbol.toStringTag](): string {
    return 'CancelablePromise';
  }

  /** @internal How a task waits on this promise, since a cancel calls no handler. */
  [TO_TASK](): CPromise<T> {
    return this.#chain.toTask(this.#promise);
  }

  #guard<Value, Result>(handler: Handler<Value, Result>): Handler<Value, Result> {
    if (typeof handler !== 'function') return;
    const chain = this.#chain;
    return (value) => (chain.isCanceled ? (undefined as never) : join(chain, handler(value)));
  }

  static #wrap<T>(promise: Promise<T>, chain: Chain): CancelablePromise<T> {
    const wrapper = new CancelablePromise<T>(() => {});
    wrapper.#promise = promise;
    wrapper.#chain = chain;
    return wrapper;
  }

  static #combine(
    method: 'all' | 'allSettled' | 'race' | 'any',
    items: Iterable<unknown>,
  ): CancelablePromise<unknown> {
    const chain = new Chain();
    // Lazy, so that bad input rejects, as it does natively.
    function* members(): Generator<unknown> {
      if (!hasMethod(Object(items), Symbol.iterator)) refuse(`${method}: items`, items, 'iterable');
      for (const item of items)
        yield join(chain, item, method === 'allSettled' || method === 'any');
    }
    return CancelablePromise.#wrap<unknown>(Promise[method as 'all'](members()), chain);
  }

  static resolve(this: void): CancelablePromise<void>;
  static resolve<T>(this: void, value: T | PromiseLike<T>): CancelablePromise<Awaited<T>>;
  static resolve(value?: unknown): CancelablePromise<unknown> {
    const chain = new Chain();
    return CancelablePromise.#wrap(Promise.resolve(chain.consume(value)), chain);
  }

  static reject<T = never>(this: void, reason?: unknown): CancelablePromise<T> {
    return CancelablePromise.#wrap(Promise.reject(reason), new Chain());
  }

  static all<Items extends Tuple>(
    this: void,
    items: Items,
  ): CancelablePromise<{ -readonly [Index in keyof Items]: Awaited<Items[Index]> }>;
  static all<Item>(this: void, items: Iterable<Item>): CancelablePromise<Awaited<Item>[]>;
  static all(items: Iterable<unknown>): CancelablePromise<unknown> {
    return CancelablePromise.#combine('all', items);
  }

  static allSettled<Items extends Tuple>(
    this: void,
    items: Items,
  ): CancelablePromise<{
    -readonly [Index in keyof Items]: PromiseSettledResult<Awaited<Items[Index]>>;
  }>;
  static allSettled<Item>(
    this: void,
    items: Iterable<Item>,
  ): CancelablePromise<PromiseSettledResult<Awaited<Item>>[]>;
  static allSettled(items: Iterable<unknown>): CancelablePromise<unknown> {
    return CancelablePromise.#combine('allSettled', items);
  }

  static race<Items extends Tuple>(
    this: void,
    items: Items,
  ): CancelablePromise<Awaited<Items[number]>>;
  static race<Item>(this: void, items: Iterable<Item>): CancelablePromise<Awaited<Item>>;
  static race(items: Iterable<unknown>): CancelablePromise<unknown> {
    return CancelablePromise.#combine('race', items);
  }

  static any<Items extends Tuple>(
    this: void,
    items: Items,
  ): CancelablePromise<Awaited<Items[number]>>;
  static any<Item>(this: void, items: Iterable<Item>): CancelablePromise<Awaited<Item>>;
  static any(items: Iterable<unknown>): CancelablePromise<unknown> {
    return CancelablePromise.#combine('any', items);
  }

  static isCancelable(this: void, value: unknown): value is CancelablePromise {
    return isCancelablePromise(value);
  }
}

/** Has the chain's cancel reach `value`, and returns what to wait on for it. */
function join<T>(chain: Chain, value: T | PromiseLike<T>, survives?: boolean): T | PromiseLike<T> {
  if (isCancelablePromise(value)) chain.onCancel(() => value.cancel());
  return chain.consume(value, survives);
}

/** Gives a promise or a task a silent cancel. */
export function cancelable<T>(promise: PromiseLike<T>): CancelablePromise<T> {
  if (!hasMethod(promise, 'then')) refuse('cancelable: promise', promise, 'a promise');
  return CancelablePromise.resolve(promise);
}

export function isCancelablePromise(value: unknown): value is CancelablePromise {
  return value instanceof CancelablePromise;
}
