import type { CPromise } from '../../index.js';
import { FUNCTION, check, hasMethod, isFunction, isObject, refuse } from '../../support/check.js';
import { Chain } from './chain.js';

type Executor<T> = (
  resolve: (value: T | PromiseLike<T>) => void,
  reject: (reason?: unknown) => void,
  onCancel: (handler: () => void) => void,
) => void;

type Handler<Value, Result> = ((value: Value) => Result | PromiseLike<Result>) | null | undefined;

/** What a handler of `Promise` is declared to get. */
type AnyReason = PromiseRejectedResult['reason'];

type Tuple = readonly unknown[] | [];

const TO_TASK = Symbol.for('toCPromise');

interface State<T> {
  chain: Chain;
  promise: Promise<T>;
}

// Not private fields: TypeScript would then refuse the original library's objects for this type.
const states = /* @__PURE__ */ new WeakMap<object, State<unknown>>();

const stateOf = <T>(wrapper: CancelablePromise<T>): State<T> => states.get(wrapper) as State<T>;

/**
 * A promise with a silent cancel, as in the cancelable-promise package: after `cancel()`, no handler
 * of its chain runs. A task can wait on one, and one can wait on a task.
 *
 * @example
 * ```ts
 * import { CancelablePromise } from 'coscope/cancelable';
 *
 * const timer = new CancelablePromise<void>((resolve, _reject, onCancel) => {
 *   const id = setTimeout(resolve, 1000);
 *   onCancel(() => clearTimeout(id));
 * });
 * timer.then(() => console.log('never printed')).cancel();
 * ```
 */
export class CancelablePromise<T = unknown> implements Promise<T> {
  /** As `new Promise`. The executor's third argument registers what to do on a cancel. */
  constructor(executor: Executor<T>) {
    check('CancelablePromise: executor', executor, FUNCTION);
    this.cancel = this.cancel.bind(this);
    const chain = new Chain();
    // A native promise and not a task, so that handlers run in the original library's order.
    const promise = new Promise<T>((resolve, reject) => {
      // A task that is handed over too late must not be consumed: that would hide its failure.
      let open = true;
      executor(
        (value) => {
          if (open) resolve(chain.consume(value));
          open = false;
        },
        (reason) => {
          open = false;
          reject(reason);
        },
        (handler) => {
          if (handler == null) return;
          check('onCancel: handler', handler, FUNCTION);
          chain.onCancel(() => handler());
        },
      );
    });
    states.set(this, { chain, promise });
  }

  /** As on `Promise`. The result belongs to the same chain, and shares its cancel. */
  then<Fulfilled = T, Rejected = never, Reason = unknown>(
    onFulfilled?: Handler<T, Fulfilled>,
    onRejected?: Handler<Reason, Rejected>,
  ): CancelablePromise<Fulfilled | Rejected>;
  /** The very signature of `Promise`, without which a union of the two could not be called. */
  then<Fulfilled = T, Rejected = never>(
    onFulfilled?: Handler<T, Fulfilled>,
    onRejected?: Handler<AnyReason, Rejected>,
  ): Promise<Fulfilled | Rejected>;
  then(
    onFulfilled?: Handler<T, unknown>,
    onRejected?: Handler<unknown, unknown>,
  ): Promise<unknown> {
    const { chain, promise } = stateOf(this);
    return wrap(promise.then(guard(chain, onFulfilled), guard(chain, onRejected)), chain);
  }

  /** As on `Promise`. A cancel is no rejection, so the handler never sees one. */
  catch<Rejected = never, Reason = unknown>(
    onRejected?: Handler<Reason, Rejected>,
  ): CancelablePromise<T | Rejected>;
  /** The very signature of `Promise`, as for `then`. */
  catch<Rejected = never>(onRejected?: Handler<AnyReason, Rejected>): Promise<T | Rejected>;
  catch(onRejected?: Handler<unknown, unknown>): Promise<unknown> {
    return this.then(undefined, onRejected);
  }

  /** With `runWhenCanceled`, a cancel runs the handler at once if it has not run yet. */
  finally(onFinally?: (() => unknown) | null, runWhenCanceled?: boolean): CancelablePromise<T> {
    if (!isFunction(onFinally)) return this.then();
    const { chain, promise } = stateOf(this);
    const forget = runWhenCanceled ? chain.onCancel(() => onFinally()) : undefined;
    const handler = guard<void, unknown>(chain, () => (forget?.(), onFinally()));
    return wrap(promise.finally(handler), chain);
  }

  /** Cancels the whole chain: the promises before this one, after it and beside it. It is bound. */
  cancel(): void {
    stateOf(this).chain.cancel();
  }

  /** Whether any promise of the chain has been canceled. */
  isCanceled(): boolean {
    return stateOf(this).chain.isCanceled;
  }

  /** Always `'CancelablePromise'`. */
  get [Symbol.toStringTag](): string {
    return 'CancelablePromise';
  }

  /** @internal How a task waits on this promise, since a cancel calls no handler. */
  [TO_TASK](): CPromise<T> {
    const { chain, promise } = stateOf(this);
    return chain.toTask(promise);
  }

  /** Starts a chain that fulfils with `undefined`. */
  static resolve(this: void): CancelablePromise<void>;
  /** Starts a chain that follows `value`. If that is a task, the chain's cancel reaches it. */
  static resolve<T>(this: void, value: T | PromiseLike<T>): CancelablePromise<Awaited<T>>;
  static resolve(value?: unknown): CancelablePromise<unknown> {
    const chain = new Chain();
    return wrap(Promise.resolve(chain.consume(value)), chain);
  }

  /** Starts a chain that rejects with `reason`. */
  static reject<T = never>(this: void, reason?: unknown): CancelablePromise<T> {
    return wrap(Promise.reject(reason), new Chain());
  }

  /** As `Promise.all`. A cancel goes to every item that is cancelable or a task. */
  static all<Items extends Tuple>(
    this: void,
    items: Items,
  ): CancelablePromise<{ -readonly [Index in keyof Items]: Awaited<Items[Index]> }>;
  /** As `Promise.all`, over any iterable. A cancel goes to every item that is cancelable or a task. */
  static all<Item>(this: void, items: Iterable<Item>): CancelablePromise<Awaited<Item>[]>;
  static all(items: Iterable<unknown>): CancelablePromise<unknown> {
    return combine('all', items);
  }

  /** As `Promise.allSettled`. A cancel goes to every item that is cancelable or a task. */
  static allSettled<Items extends Tuple>(
    this: void,
    items: Items,
  ): CancelablePromise<{
    -readonly [Index in keyof Items]: PromiseSettledResult<Awaited<Items[Index]>>;
  }>;
  /** As `Promise.allSettled`, over any iterable. A cancel goes to every item that is cancelable or a task. */
  static allSettled<Item>(
    this: void,
    items: Iterable<Item>,
  ): CancelablePromise<PromiseSettledResult<Awaited<Item>>[]>;
  static allSettled(items: Iterable<unknown>): CancelablePromise<unknown> {
    return combine('allSettled', items);
  }

  /** As `Promise.race`. A cancel goes to every item that is cancelable or a task. */
  static race<Items extends Tuple>(
    this: void,
    items: Items,
  ): CancelablePromise<Awaited<Items[number]>>;
  /** As `Promise.race`, over any iterable. A cancel goes to every item that is cancelable or a task. */
  static race<Item>(this: void, items: Iterable<Item>): CancelablePromise<Awaited<Item>>;
  static race(items: Iterable<unknown>): CancelablePromise<unknown> {
    return combine('race', items);
  }

  /** As `Promise.any`. A cancel goes to every item that is cancelable or a task. */
  static any<Items extends Tuple>(
    this: void,
    items: Items,
  ): CancelablePromise<Awaited<Items[number]>>;
  /** As `Promise.any`, over any iterable. A cancel goes to every item that is cancelable or a task. */
  static any<Item>(this: void, items: Iterable<Item>): CancelablePromise<Awaited<Item>>;
  static any(items: Iterable<unknown>): CancelablePromise<unknown> {
    return combine('any', items);
  }

  /** The same as `isCancelablePromise`. */
  static isCancelable(this: void, value: unknown): value is CancelablePromise {
    return isCancelablePromise(value);
  }
}

function wrap<T>(promise: Promise<T>, chain: Chain): CancelablePromise<T> {
  const wrapper = new CancelablePromise<T>(() => {});
  states.set(wrapper, { chain, promise });
  return wrapper;
}

/** Gives a handler that does nothing once the chain is canceled. */
function guard<Value, Result>(
  chain: Chain,
  handler: Handler<Value, Result>,
): Handler<Value, Result> {
  if (typeof handler !== 'function') return;
  return (value) => (chain.isCanceled ? (undefined as never) : join(chain, handler(value)));
}

function combine(
  method: 'all' | 'allSettled' | 'race' | 'any',
  items: Iterable<unknown>,
): CancelablePromise<unknown> {
  const chain = new Chain();
  // A generator, so that bad input rejects instead of throwing, as it does natively.
  function* members(): Generator<unknown> {
    if (!hasMethod(Object(items), Symbol.iterator)) refuse(`${method}: items`, items, 'iterable');
    for (const item of items) yield join(chain, item, method === 'allSettled' || method === 'any');
  }
  return wrap<unknown>(Promise[method as 'all'](members()), chain);
}

/** Has the chain's cancel reach `value`, and returns what to wait on for it. */
function join<T>(chain: Chain, value: T | PromiseLike<T>, survives?: boolean): T | PromiseLike<T> {
  if (isCancelablePromise(value)) chain.onCancel(() => value.cancel());
  return chain.consume(value, survives);
}

/**
 * Gives a promise or a task a silent cancel. A task is canceled with it; a promise runs on unseen.
 *
 * @example
 * ```ts
 * import { cancelable } from 'coscope/cancelable';
 *
 * const loading = cancelable(fetch('/user')).then((response) => console.log(response.status));
 * loading.cancel();
 * ```
 */
export function cancelable<T>(promise: PromiseLike<T>): CancelablePromise<T> {
  if (!hasMethod(promise, 'then')) refuse('cancelable: promise', promise, 'a promise');
  return CancelablePromise.resolve(promise);
}

/** Whether `value` is a `CancelablePromise`: coscope's, or one of the cancelable-promise package. */
export function isCancelablePromise(value: unknown): value is CancelablePromise {
  if (value instanceof CancelablePromise) return true;
  const hasTag = isObject(value) && value[Symbol.toStringTag] === 'CancelablePromise';
  return hasTag && hasMethod(value, 'cancel') && hasMethod(value, 'isCanceled');
}
