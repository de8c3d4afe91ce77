import type { DependencyList } from 'react';
import type { CPromise, TaskBody } from '../../index.js';
import { ANYTHING, BOOLEAN, checkOptions } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { readArguments } from './arguments.js';
import type { WithDeps } from './arguments.js';
import type { AsyncState } from './async-request.js';
import type { BoundaryOptions } from './boundary.js';
import { useRequest } from './use-async.js';

/** Returning `null` or `undefined` in place of a promise keeps the value as it is. */
type Factory<Value> = (
  this: CPromise,
  task: CPromise,
) => TaskBody<Value | PromiseLike<Value>> | PromiseLike<Value> | null | undefined;

const UNCHANGED = {};

const keep = (state: AsyncState<unknown>): AsyncState<unknown> => state;

/**
 * Runs `fn(task)` on mount and when `deps` change, and returns the last value that it has produced.
 * That value stays while loading, after a failure, and when `fn` returns `null` or `undefined` in
 * place of a promise.
 */
export function useAsyncMemo<Value>(
  fn: Factory<Value>,
  deps: DependencyList,
  initial: Value | (() => Value),
  options?: BoundaryOptions,
): Value;
/** `useAsyncMemo` with the deps and the initial value among the options. */
export function useAsyncMemo<Value>(
  fn: Factory<Value>,
  options: WithDeps<
    BoundaryOptions & {
      /** The value until the first run has produced one, or a function that gives it. */
      initial: Value | (() => Value);
    }
  >,
): Value;
/** `useAsyncMemo` with no initial value, which gives `undefined` at first. */
export function useAsyncMemo<Value>(
  fn: Factory<Value>,
  deps?: DependencyList | WithDeps<BoundaryOptions>,
  initial?: undefined,
  options?: BoundaryOptions,
): Value | undefined;
export function useAsyncMemo(
  fn: unknown,
  second?: object,
  third?: unknown,
  fourth?: BoundaryOptions,
): unknown {
  const last = checkOptions('useAsyncMemo', fourth, { throwOnError: BOOLEAN });
  const [deps, { initial = third, throwOnError = last.throwOnError }] = readArguments<
    BoundaryOptions & { initial?: unknown }
  >('useAsyncMemo', [fn, second], { initial: ANYTHING, throwOnError: BOOLEAN });
  function memo(this: unknown): unknown {
    return (fn as AnyFunction).call(this, this) ?? UNCHANGED;
  }
  return useRequest('useAsyncMemo', memo, deps, {
    initialState: () => ({
      status: 'not-requested',
      loading: false,
      error: undefined,
      result: typeof initial === 'function' ? initial() : initial,
    }),
    throwOnError,
    setLoading: keep,
    setError: (_error, state) => state,
    setResult: (result, state) => (result === UNCHANGED ? state : { ...state, result }),
  }).result;
}
