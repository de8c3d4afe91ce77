import { useMemo } from 'react';
import type { DependencyList } from 'react';
import { CanceledError, E_REASON_UNMOUNTED, createRunner } from '../../index.js';
import type { CPromise, Runner, RunnerOptions, RunnerPolicy, TaskFunction } from '../../index.js';
import { ANYTHING, BOOLEAN } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { readArguments } from './arguments.js';
import type { WithDeps } from './arguments.js';
import { onFailure, report } from './failures.js';
import { STATE_NAMES, defineGetters, defineTuple } from './handle.js';
import type { TaskStates } from './handle.js';
import { useResident } from './lifecycle.js';
import { Owner } from './owner.js';
import { View, useView } from './view.js';

export interface AsyncCallbackOptions<Args extends unknown[] = never> extends RunnerOptions<Args> {
  /** A call that fails or is canceled fulfils with `undefined`. The states still tell. */
  catchErrors?: boolean | undefined;
  /** One call at a time, unless `threads` says otherwise. The states are there without it. */
  states?: boolean | undefined;
}

type Call<Args extends unknown[], Result> = (...args: Args) => CPromise<Result>;

/** `Fallback` is `undefined` with `catchErrors`. */
export type AsyncCallback<Args extends unknown[], Result, Fallback = never> = Call<
  Args,
  Result | Fallback
> &
  TaskStates<Result> &
  Pick<Runner<Args, Result>, 'cancel' | 'pause' | 'resume'> & {
    /** Ends the wait of the calls that `debounce` or `throttle` holds back. */
    readonly flush: () => void;
    /** The callback itself. */
    readonly execute: Call<Args, Result | Fallback>;
    /** The same as `pending`. */
    readonly loading: boolean;
  } & readonly [
    fn: Call<Args, Result | Fallback>,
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
  scopeArg: BOOLEAN,
  catchErrors: BOOLEAN,
  states: BOOLEAN,
};

function toPolicy(options: Options): RunnerPolicy<unknown[]> {
  const { cancelPrevious, threads, queueSize, combine, key, debounce, throttle, states } = options;
  return {
    cancelPrevious,
    combine,
    key,
    debounce,
    throttle,
    threads: threads ?? (states ? 1 : undefined),
    // -1 is how use-async-effect2 says "no limit".
    queueSize: queueSize === -1 ? undefined : queueSize,
  };
}

class Callback extends Owner {
  readonly runner: Runner<unknown[], unknown>;
  readonly view: View<TaskStates>;

  constructor(
    public fn: AnyFunction,
    public options: Options,
  ) {
    super();
    this.runner = createRunner(
      (task: CPromise, ...args: unknown[]) =>
        this.fn.apply(task.label(this.fn.name), this.options.scopeArg ? [task, ...args] : args),
      { ...toPolicy(options), scopeArg: true },
    );
    this.view = new View(() => this.#getState(), this.runner.subscribe);
  }

  update(fn: AnyFunction, options: Options): void {
    this.runner.configure(toPolicy(options));
    this.fn = fn;
    this.options = options;
  }

  call(args: unknown[]): CPromise {
    const task = this.start(() => this.runner(...args));
    // While other calls are pending, the next to start may clear the error before anyone sees it.
    const isLast = (): boolean => !this.runner.getState().pending;
    if (!this.options.catchErrors) {
      onFailure(task, (error) => isLast() && this.view.entrust(error, task));
      return task;
    }
    const recover = (error: unknown): void => (isLast() ? this.view.entrust(error) : report(error));
    return task.catch(recover).weight(0);
  }

  readonly flush = (): void => {
    this.runner.flush();
    // The last change may be past its wait already, and queued or running.
    if (this.isLeaving) for (const task of this.tasks) this.spare(task);
  };

  override onLeave(): void {
    // A cleanup further down the component may yet flush, and so ask for the calls to finish.
    if ((this.options.debounce ?? this.options.throttle) === undefined) super.onLeave();
  }

  /** Stops the clock that a leading call has left running. */
  override onEmpty(): void {
    this.runner.cancel(E_REASON_UNMOUNTED);
  }

  #getState(): TaskStates {
    const state = this.runner.getState();
    // A component that <Activity> shows again was interrupted, which is no error to display.
    return CanceledError.isCanceledError(state.error, E_REASON_UNMOUNTED)
      ? (Object.create(state, {
          done: { value: false },
          error: { value: undefined },
        }) as TaskStates)
      : state;
  }
}

function createHandle(callback: Callback): unknown {
  const { runner, view, flush } = callback;
  const { cancel, pause, resume } = runner;
  const execute = (...args: unknown[]): CPromise => callback.call(args);
  Object.assign(execute, { cancel, pause, resume, flush });
  Object.defineProperties(execute, {
    execute: { value: execute },
    loading: { get: () => view.read('pending') },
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
type Catching = boolean | undefined;
type Made<Args extends unknown[], Result, Catches> = AsyncCallback<
  Args,
  Awaited<Result>,
  true extends Catches ? undefined : never
>;

/** Returns a function that starts the latest `fn` as a task, under the policy in `options`. */
export function useAsyncCallback<Args extends unknown[], Result, Catches extends Catching = false>(
  fn: TaskFunction<Args, Result>,
  deps?: DependencyList,
  options?: Settings<Args, Catches> & Unscoped,
): Made<Args, Result, Catches>;
export function useAsyncCallback<Args extends unknown[], Result, Catches extends Catching = false>(
  fn: TaskFunction<Args, Result>,
  options: WithDeps<Settings<Args, Catches>> & Unscoped,
): Made<Args, Result, Catches>;
export function useAsyncCallback<Args extends unknown[], Result, Catches extends Catching = false>(
  fn: TaskFunction<[task: CPromise, ...args: Args], Result>,
  deps: DependencyList | undefined,
  options: Settings<Args, Catches> & Scoped,
): Made<Args, Result, Catches>;
export function useAsyncCallback<Args extends unknown[], Result, Catches extends Catching = false>(
  fn: TaskFunction<[task: CPromise, ...args: Args], Result>,
  options: WithDeps<Settings<Args, Catches>> & Scoped,
): Made<Args, Result, Catches>;
export function useAsyncCallback(...args: [unknown, object?, object?]): unknown {
  const [deps, options] = readArguments<Options>('useAsyncCallback', args, RULES);
  const fn = args[0] as AnyFunction;
  const callback = useResident(
    () => new Callback(fn, options),
    (resident) => resident.update(fn, options),
  );
  useView(callback.view);
  return useMemo(() => createHandle(callback), deps);
}
