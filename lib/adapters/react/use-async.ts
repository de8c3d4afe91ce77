import { CATCH_ERRORS } from '../../flow/runner/catch-errors.js';
import type { CatchErrors, Fallback } from '../../flow/runner/types.js';
import { useEffect } from './react.js';
import type { CPromise, TaskFunction } from '../../index.js';
import { ARRAY, BOOLEAN, FUNCTION, check, checkOptions } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { RUNNABLE } from '../../support/functions.js';
import { AsyncRequest, toSettings } from './async-request.js';
import type { AsyncState, UseAsyncOptions } from './async-request.js';
import { useBoundary } from './boundary.js';
import { defineGetters } from './handle.js';
import { useResident } from './lifecycle.js';
import { useStable } from './use-stable.js';
import { useView } from './view.js';

/** The state and the controls of `useAsync`. `Caught` is `undefined` with `catchErrors`. */
export interface UseAsyncReturn<
  Result = unknown,
  Args extends unknown[] = unknown[],
  Caught = never,
> extends Readonly<AsyncState<Result>> {
  /** Replaces the state. */
  readonly set: (
    state: AsyncState<Result> | ((state: AsyncState<Result>) => AsyncState<Result>),
  ) => void;
  /** Changes the given fields of the state. */
  readonly merge: (patch: Partial<AsyncState<Result>>) => void;
  /** Cancels the run, and goes back to the status `'not-requested'`. */
  readonly reset: () => void;
  /** Starts a run with these params, and cancels the one before. */
  readonly execute: (...params: Args) => CPromise<Result | Caught>;
  /** The task of the latest run, or `null` if there has been none. */
  readonly currentPromise: CPromise<Result> | null;
  /** The params of the latest run, or `null` if there has been none. */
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
  throwOnError: BOOLEAN,
  catchErrors: CATCH_ERRORS,
};

const NAMES = ['status', 'loading', 'result', 'error', 'currentPromise', 'currentParams'] as const;

type Given<Result, Catches extends CatchErrors> = UseAsyncOptions<
  NoInfer<Awaited<Result>>,
  Catches
> | null;

/** What `useAsync`, `useAsyncAbortable` and `useAsyncMemo` share. The caller has checked `fn`. */
export function useRequest(
  hook: string,
  fn: AnyFunction,
  givenParams: readonly unknown[] | undefined,
  options: UseAsyncOptions<unknown, CatchErrors> | null | undefined,
): UseAsyncReturn {
  const params = check(hook + ': params', givenParams ?? [], ARRAY) as unknown[];
  const settings = toSettings(checkOptions(hook, options, RULES));
  const toBoundary = useBoundary();
  const request = useResident(
    () => new AsyncRequest(fn, settings, toBoundary),
    (resident) => Object.assign(resident, { fn, settings }),
  );
  const turn = useStable(() => request.turnFor(params, settings), params);
  useEffect(() => request.begin(turn), [request, turn]);
  const version = useView(turn.view);
  // A new object for each change, so that what is memoized on it is computed again.
  return useStable(() => {
    const { set, merge, reset, execute } = request;
    const result = { set, merge, reset, execute };
    defineGetters(result, turn.view, NAMES, true);
    return result as UseAsyncReturn;
  }, [request, turn, version]);
}

/**
 * Runs `fn(...params)` as a task on mount and when `params` change, cancels the run before, and
 * returns the state. No render pairs new params with an old result, unless `setLoading` keeps that.
 *
 * @example
 * ```ts
 * import { CPromise } from 'coscope';
 * import { useAsync } from 'coscope/react';
 *
 * function* greet(name: string) {
 *   return yield* CPromise.delay(100, `Hello, ${name}`);
 * }
 *
 * export function Greeting({ name }: { name: string }) {
 *   const { loading, result } = useAsync(greet, [name]);
 *   return loading ? 'Loading' : result;
 * }
 * ```
 */
export function useAsync<Result, Args extends unknown[], Catches extends CatchErrors = false>(
  fn: TaskFunction<Args, Result>,
  params: readonly [...Args],
  options?: Given<Result, Catches>,
): UseAsyncReturn<Awaited<Result>, Args, Fallback<Catches>>;
/** `useAsync` for a function that reads the params from its closure. */
export function useAsync<Result, Args extends unknown[] = [], Catches extends CatchErrors = false>(
  fn: TaskFunction<[], Result>,
  params?: readonly [...Args],
  options?: Given<Result, Catches>,
): UseAsyncReturn<Awaited<Result>, Args | [], Fallback<Catches>>;
export function useAsync(
  fn: unknown,
  params?: readonly unknown[],
  options?: object | null,
): unknown {
  check('useAsync: fn', fn, RUNNABLE);
  return useRequest('useAsync', fn as AnyFunction, params, options);
}

/**
 * `useAsync` for a function that takes the task's signal first. A cancel stops an async function only
 * through that signal.
 *
 * @example
 * ```ts
 * import { useAsyncAbortable } from 'coscope/react';
 *
 * const fetchText = async (signal: AbortSignal, url: string) => (await fetch(url, { signal })).text();
 *
 * export function Page({ url }: { url: string }) {
 *   const { error, result } = useAsyncAbortable(fetchText, [url]);
 *   return error ? error.message : result;
 * }
 * ```
 */
export function useAsyncAbortable<
  Result,
  Args extends unknown[],
  Catches extends CatchErrors = false,
>(
  fn: TaskFunction<[signal: AbortSignal, ...params: Args], Result>,
  params: readonly [...Args],
  options?: Given<Result, Catches>,
): UseAsyncReturn<Awaited<Result>, Args, Fallback<Catches>>;
/** `useAsyncAbortable` for a function that reads the params from its closure. */
export function useAsyncAbortable<
  Result,
  Args extends unknown[] = [],
  Catches extends CatchErrors = false,
>(
  fn: TaskFunction<[signal: AbortSignal], Result>,
  params?: readonly [...Args],
  options?: Given<Result, Catches>,
): UseAsyncReturn<Awaited<Result>, Args | [], Fallback<Catches>>;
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
