import type { DependencyList } from 'react';
import { reportUnlessCanceled } from '../../core/hooks/errors.js';
import { CATCH_ERRORS, markHandled, withCaught } from '../../flow/runner/catch-errors.js';
import type { CatchErrors, Fallback } from '../../flow/runner/types.js';
import { CanceledError, E_REASON_UNMOUNTED, createRunner } from '../../index.js';
import type { CPromise, Runner, RunnerOptions, RunnerPolicy, TaskFunction } from '../../index.js';
import { ANYTHING, BOOLEAN } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { STATE_NAMES, withoutUnmount } from '../ui-support/state.js';
import { readArguments } from './arguments.js';
import type { WithDeps } from './arguments.js';
import { useBoundary } from './boundary.js';
import type { BoundaryOptions } from './boundary.js';
import type { ErrorSink } from './failures.js';
import { defineGetters, defineTuple } from './handle.js';
import type { TaskStates } from './handle.js';
import { useResident } from './lifecycle.js';
import { Owner } from './owner.js';
import { useLatest } from './use-latest.js';
import { useStable } from './use-stable.js';
import { createView, useView } from './view.js';
import type { View } from './view.js';

/** The options of `useAsyncCallback`. New ones hold from the next call on. */
export interface AsyncCallbackOptions<Args extends unknown[] = never>
  extends RunnerOptions<Args, CatchErrors>, BoundaryOptions {
  /** One call at a time, unless `threads` says otherwise. The states are there without it. */
  states?: boolean | undefined;
}

type Call<Args extends unknown[], Result> = (...args: Args) => CPromise<Result>;

/**
 * A function that makes a call, with the controls and the states. It also destructures as `[fn,
 * cancel, pending, done, result, error, canceled, paused]`. `Caught` is `undefined` with
 * `catchErrors`.
 */
export type AsyncCallback<Args extends unknown[], Result, Caught = never> = Call<
  Args,
  Result | Caught
> &
  TaskStates<Result> &
  Pick<Runner<Args, Result>, 'cancel' | 'reset' | 'pause' | 'resume'> & {
    /**
     * Ends the wait of the calls that `debounce` or `throttle` holds back. Called in an effect's
     * cleanup during the unmount, it lets all calls of such a callback run to their end.
     */
    readonly flush: () => void;
    /** The callback itself. */
    readonly execute: Call<Args, Result | Caught>;
    /** The same as `pending`. */
    readonly loading: boolean;
  } & readonly [
    fn: Call<Args, Result | Caught>,
    cancel: (reason?: unknown) => boolean,
    pending: boolean,
    done: boolean,
    result: Result | undefined,
    error: unknown,
    canceled: boolean,
    paused: boolean,
  ];

type Options = AsyncCallbackOptions<unknown[]>;

// The runner checks the values of its own options.
const RULES = {
  cancelPrevious: ANYTHING,
  threads: ANYTHING,
  queueSize: ANYTHING,
  combine: ANYTHING,
  key: ANYTHING,
  debounce: ANYTHING,
  throttle: ANYTHING,
  keepResult: ANYTHING,
  scopeArg: BOOLEAN,
  catchErrors: CATCH_ERRORS,
  throwOnError: BOOLEAN,
  states: BOOLEAN,
};

function toPolicy(options: Options): RunnerPolicy<unknown[]> {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- named only to be left out
  const { scopeArg, catchErrors, throwOnError, states, threads, queueSize, ...policy } = options;
  return {
    ...policy,
    threads: threads ?? (states ? 1 : undefined),
    // -1 is how use-async-effect2 says "no limit".
    queueSize: queueSize === -1 ? undefined : queueSize,
  };
}

class Callback extends Owner {
  readonly runner: Runner<unknown[], unknown>;
  readonly view: View<TaskStates>;

  constructor(
    fn: { readonly current: AnyFunction },
    public options: Options,
    readonly toBoundary: ErrorSink,
  ) {
    super();
    this.runner = createRunner(
      (task: CPromise, ...args: unknown[]) =>
        fn.current.apply(
          task.label(fn.current.name),
          this.options.scopeArg ? [task, ...args] : args,
        ),
      { ...toPolicy(options), scopeArg: true },
    );
    this.view = createView(() => withoutUnmount(this.runner.getState()));
    this.runner.subscribe(this.view._notify);
  }

  update(options: Options): void {
    this.runner.configure(toPolicy(options));
    this.options = options;
  }

  call(args: unknown[]): CPromise {
    const { catchErrors, throwOnError } = this.options;
    const task = this._start(() => this.runner(...args));
    // Applied here, as the option may change with a render, and a refused call never reaches the runner.
    const call = withCaught(task, catchErrors);
    // A call that rejects is an unhandled rejection, unless the component reads the failure.
    const onHandled = catchErrors === true ? undefined : () => markHandled(call);
    task.onDone((error, isRejected) => isRejected && this.#reject(error, throwOnError, onHandled));
    return call;
  }

  readonly flush = (): void => {
    this.runner.flush();
    // The last change may be past its wait already, and queued or running.
    if (this._isLeaving) for (const task of this._tasks) this._spare(task);
  };

  override _onLeave(): void {
    // A cleanup further down the component may yet flush, and so ask for the calls to finish.
    if ((this.options.debounce ?? this.options.throttle) === undefined) super._onLeave();
  }

  /** A call that ran at the start of a burst has left the debounce's timer running. */
  override _onEmpty(): void {
    this.runner.cancel(E_REASON_UNMOUNTED);
  }

  #reject(error: unknown, throws: boolean | undefined, onHandled?: () => void): void {
    if (throws && this._isPresent) {
      onHandled?.();
      return this.toBoundary(error);
    }
    if (CanceledError.isCanceledError(error)) return;
    // While other calls are pending, the next to start may clear the error before anyone sees it.
    if (!this.runner.getState().pending) this.view._entrust(error, onHandled);
    else if (!onHandled) reportUnlessCanceled(error);
  }
}

function createHandle(callback: Callback): unknown {
  const { runner, view, flush } = callback;
  const { cancel, reset, pause, resume } = runner;
  const execute = (...args: unknown[]): CPromise => callback.call(args);
  Object.assign(execute, { cancel, reset, pause, resume, flush });
  Object.defineProperties(execute, {
    execute: { value: execute },
    loading: { get: () => view._read('pending') },
  });
  defineGetters(execute, view, STATE_NAMES);
  defineTuple(execute, [
    'execute',
    'cancel',
    'pending',
    'done',
    'result',
    'error',
    'canceled',
    'paused',
  ]);
  return execute;
}

type Settings<Args extends unknown[], Catches> = NoInfer<AsyncCallbackOptions<Args>> & {
  catchErrors?: Catches;
};
type Scoped = { scopeArg: true };
type Unscoped = { scopeArg?: false | undefined };
type Made<Args extends unknown[], Result, Catches> = AsyncCallback<
  Args,
  Awaited<Result>,
  Fallback<Catches>
>;

/**
 * Returns a function that starts the latest `fn` as a task, with a runner's options. New deps change
 * the function's identity, and cancel nothing. An unmount cancels every call with
 * `E_REASON_UNMOUNTED`, and later calls reject with that code and start nothing.
 *
 * @example
 * ```ts
 * import { useAsyncCallback } from 'coscope/react';
 *
 * export function useSave(url: string) {
 *   return useAsyncCallback(
 *     async function (text: string) {
 *       await fetch(url, { method: 'PUT', body: text, signal: this.signal });
 *     },
 *     [url],
 *     { threads: 1, catchErrors: 'canceled' },
 *   );
 * }
 * ```
 */
export function useAsyncCallback<
  Args extends unknown[],
  Result,
  Catches extends CatchErrors = false,
>(
  fn: TaskFunction<Args, Result>,
  deps?: DependencyList,
  options?: Settings<Args, Catches> & Unscoped,
): Made<Args, Result, Catches>;
/** `useAsyncCallback` with the deps among the options. */
export function useAsyncCallback<
  Args extends unknown[],
  Result,
  Catches extends CatchErrors = false,
>(
  fn: TaskFunction<Args, Result>,
  options: WithDeps<Settings<Args, Catches>> & Unscoped,
): Made<Args, Result, Catches>;
/** `useAsyncCallback` for a function that takes its task as the first argument. */
export function useAsyncCallback<
  Args extends unknown[],
  Result,
  Catches extends CatchErrors = false,
>(
  fn: TaskFunction<[task: CPromise, ...args: Args], Result>,
  deps: DependencyList | undefined,
  options: Settings<Args, Catches> & Scoped,
): Made<Args, Result, Catches>;
/** `useAsyncCallback` with the deps among the options, for a function that takes its task first. */
export function useAsyncCallback<
  Args extends unknown[],
  Result,
  Catches extends CatchErrors = false,
>(
  fn: TaskFunction<[task: CPromise, ...args: Args], Result>,
  options: WithDeps<Settings<Args, Catches>> & Scoped,
): Made<Args, Result, Catches>;
export function useAsyncCallback(...args: [unknown, object?, object?]): unknown {
  const [deps, options] = readArguments<Options>('useAsyncCallback', args, RULES);
  const fn = useLatest(args[0] as AnyFunction);
  const toBoundary = useBoundary();
  const callback = useResident(
    () => new Callback(fn, options, toBoundary),
    (resident) => resident.update(options),
  );
  useView(callback.view);
  return useStable(() => createHandle(callback), deps);
}
