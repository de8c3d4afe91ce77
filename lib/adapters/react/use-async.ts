import { useEffect, useMemo } from 'react';
import type { CPromise, TaskFunction } from '../../index.js';
import { ARRAY, BOOLEAN, FUNCTION, check, checkOptions } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { RUNNABLE } from '../../support/functions.js';
import { AsyncRequest, toSettings } from './async-request.js';
import type { AsyncState, UseAsyncOptions } from './async-request.js';
import { defineGetters } from './handle.js';
import { useResident } from './lifecycle.js';
import { useView } from './view.js';

export interface UseAsyncReturn<
  Result = unknown,
  Args extends unknown[] = unknown[],
> extends Readonly<AsyncState<Result>> {
  readonly set: (
    state: AsyncState<Result> | ((state: AsyncState<Result>) => AsyncState<Result>),
  ) => void;
  readonly merge: (patch: Partial<AsyncState<Result>>) => void;
  /** Cancels the request, and goes back to the state of a hook that has not made one. */
  readonly reset: () => void;
  /** Starts a request with these params, and cancels the one before. */
  readonly execute: (...params: Args) => CPromise<Result>;
  readonly currentPromise: CPromise<Result> | null;
  readonly currentParams: Args | null;
}

const RULES = {
  initialState: FUNCTION,
  executeOnMount: BOOLEAN,
  executeOnUpdate: BOOLEAN,
  setLoading: FUNCTION,
  setResult: FUNCTION,
  setError: FUNCTION,
  onSuccess: FUNCTION,
  onError: FUNCTION,
};

const NAMES = ['status', 'loading', 'result', 'error', 'currentPromise', 'currentParams'] as const;

type Given<Result> = UseAsyncOptions<NoInfer<Awaited<Result>>> | null;

/** `fn` has been checked. */
export function useRequest(
  hook: string,
  fn: AnyFunction,
  givenParams: readonly unknown[] | undefined,
  options: UseAsyncOptions<unknown> | null | undefined,
): UseAsyncReturn {
  const params = check(hook + ': params', givenParams ?? [], ARRAY) as unknown[];
  const settings = toSettings(checkOptions(hook, options, RULES));
  const request = useResident(
    () => new AsyncRequest(fn, settings),
    (resident) => Object.assign(resident, { fn, settings }),
  );
  const turn = useMemo(() => request.turnFor(params, settings), params);
  useEffect(() => request.begin(turn), [request, turn]);
  const version = useView(turn.view);
  // A new object for each change, so that what is memoized on it is computed again.
  return useMemo(() => {
    const { set, merge, reset, execute } = request;
    const result = { set, merge, reset, execute };
    defineGetters(result, turn.view, NAMES, true);
    return result as UseAsyncReturn;
  }, [request, turn, version]);
}

/** Runs `fn(...params)` as a task on mount and when `params` change, and returns its state. */
export function useAsync<Result, Args extends unknown[]>(
  fn: TaskFunction<Args, Result>,
  params: readonly [...Args],
  options?: Given<Result>,
): UseAsyncReturn<Awaited<Result>, Args>;
/** For a function that reads the params from its closure. */
export function useAsync<Result, Args extends unknown[] = []>(
  fn: TaskFunction<[], Result>,
  params?: readonly [...Args],
  options?: Given<Result>,
): UseAsyncReturn<Awaited<Result>, Args | []>;
export function useAsync(
  fn: unknown,
  params?: readonly unknown[],
  options?: object | null,
): unknown {
  check('useAsync: fn', fn, RUNNABLE);
  return useRequest('useAsync', fn as AnyFunction, params, options);
}

/** `useAsync` for a function that takes the task's signal first. */
export function useAsyncAbortable<Result, Args extends unknown[]>(
  fn: TaskFunction<[signal: AbortSignal, ...params: Args], Result>,
  params: readonly [...Args],
  options?: Given<Result>,
): UseAsyncReturn<Awaited<Result>, Args>;
/** For a function that reads the params from its closure. */
export function useAsyncAbortable<Result, Args extends unknown[] = []>(
  fn: TaskFunction<[signal: AbortSignal], Result>,
  params?: readonly [...Args],
  options?: Given<Result>,
): UseAsyncReturn<Awaited<Result>, Args | []>;
export function useAsyncAbortable(
  fn: unknown,
  params?: readonly unknown[],
  options?: object | null,
): unknown {
  check('useAsyncAbortable: fn', fn, RUNNABLE);
  function abortable(this: unknown, ...args: unknown[]): unknown {
    return (fn as AnyFunction).call(this, (this as CPromise).signal, ...args);
  }
  return useRequest('useAsyncAbortable', abortable, params, options);
}
