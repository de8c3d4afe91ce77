/** What stands behind `useAsync`: the latest request, and a state that its user may also write. */
import { markRelay } from '../../core/hooks/unclaimed.js';
import { reportUnlessCanceled } from '../../core/hooks/errors.js';
import { markHandled, withCaught } from '../../flow/runner/catch-errors.js';
import type { CatchErrors } from '../../flow/runner/types.js';
import { CPromise, CanceledError, E_REASON_RESTART, E_REASON_UNMOUNTED } from '../../index.js';
import type { TaskBody } from '../../index.js';
import { isFunction } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import type { ErrorSink } from './failures.js';
import { Owner } from './owner.js';
import { createView } from './view.js';
import type { View } from './view.js';

/** Where a load stands. */
export type AsyncStateStatus = 'not-requested' | 'loading' | 'success' | 'error';

/** The state of `useAsync`, which `set`, `merge` and the options may also write. */
export interface AsyncState<Result> {
  /** Where the load stands. Reading it counts as handling a failure. */
  status: AsyncStateStatus;
  /** A run is pending. */
  loading: boolean;
  /** Why the run was rejected, a timeout included. Reading it counts as handling a failure. */
  error: Error | undefined;
  /** The value of the run. */
  result: Result | undefined;
}

interface RunInfo {
  /** Whether no later run has started, and `reset` has not been called. */
  isCurrent: () => boolean;
}

/** Methods, so that functions with typed parameters fit before `Result` has been inferred. */
interface Settings<Result> {
  /** Gives the first state, and the state after `reset`. */
  initialState(options: Settings<Result>): AsyncState<Result>;
  /** Whether the mount starts a run. Default true. */
  executeOnMount: boolean;
  /** Whether new params start a run. Default true. */
  executeOnUpdate: boolean;
  /** Computes the state for a run that starts. It must have no other effect. */
  setLoading(state: AsyncState<Result>): AsyncState<Result>;
  /** Computes the state for a run that has succeeded. It must have no other effect. */
  setResult(result: Result, state: AsyncState<Result>): AsyncState<Result>;
  /** Computes the state for a run that has failed. It must have no other effect. */
  setError(error: Error, state: AsyncState<Result>): AsyncState<Result>;
  /** Is told of a result, but not for a run that was replaced or unmounted. */
  onSuccess?(result: Result, run: RunInfo): void;
  /** Is told of a rejection, but not for a run that was replaced or unmounted. It handles the failure. */
  onError?(error: Error, run: RunInfo): void;
  /** Sends a failure or a timeout to the nearest error boundary. A cancel never goes there. */
  throwOnError?: boolean | undefined;
  /**
   * An `execute` that fails or is canceled fulfils with `undefined`. With `'canceled'`, a failure or
   * a timeout still rejects.
   */
  catchErrors?: CatchErrors;
}

/**
 * The options of `useAsync`. `Catches` is the type of `catchErrors`, on which that of `execute`
 * depends.
 */
export type UseAsyncOptions<Result, Catches extends CatchErrors = false> = {
  [Name in Exclude<keyof Settings<Result>, 'catchErrors'>]?: Settings<Result>[Name] | undefined;
} & {
  /**
   * With `'canceled'`, an `execute` that is canceled fulfils with `undefined`. With `true`, so does
   * one that fails or times out.
   */
  catchErrors?: Catches | undefined;
};

type State = AsyncState<unknown>;

export interface Shown extends State {
  currentPromise: CPromise | null;
  currentParams: unknown[] | null;
}

const IDLE: State = {
  status: 'not-requested',
  loading: false,
  result: undefined,
  error: undefined,
};
const LOADING: State = { ...IDLE, status: 'loading', loading: true };

export function toSettings(options: UseAsyncOptions<unknown, CatchErrors>): Settings<unknown> {
  const {
    initialState = ({ executeOnMount }) => (executeOnMount ? LOADING : IDLE),
    executeOnMount = true,
    executeOnUpdate = true,
    setLoading = () => LOADING,
    setResult = (result) => ({ ...IDLE, status: 'success', result }),
    setError = (error) => ({ ...IDLE, status: 'error', error }),
  } = options;
  return {
    ...options,
    initialState,
    executeOnMount,
    executeOnUpdate,
    setLoading,
    setResult,
    setError,
  };
}

/** One set of params. */
interface Turn {
  readonly params: unknown[];
  readonly view: View<Shown>;
  /** Whether these params start a run by themselves. */
  readonly executes: boolean;
  /** What shows until that run has started, in place of the outcome for other params. */
  preview: Shown | undefined;
}

/** It only ever restarts, so it does without a runner, whose queue and clock would add 4 kB. */
export class AsyncRequest extends Owner {
  #shown: Shown;
  #turn: Turn | undefined;
  /** Identifies the latest run. Its task cannot, as the function may call `execute` before that exists. */
  #ticket: object | undefined;

  constructor(
    public fn: AnyFunction,
    public settings: Settings<unknown>,
    readonly toBoundary: ErrorSink,
  ) {
    super();
    this.#shown = { ...settings.initialState(settings), currentPromise: null, currentParams: null };
  }

  turnFor(params: unknown[], settings: Settings<unknown>): Turn {
    const isFirst = !this.#turn;
    const executes = isFirst ? settings.executeOnMount : settings.executeOnUpdate;
    const turn: Turn = {
      params,
      executes,
      view: createView(() => turn.preview ?? this.#shown),
      preview: executes
        ? this.#preview(isFirst ? this.#state : settings.setLoading(this.#state), params)
        : undefined,
    };
    return turn;
  }

  begin(turn: Turn): void {
    this.#turn = turn;
    if (turn.preview) this.#run(turn.params);
  }

  readonly execute = (...params: unknown[]): CPromise => {
    const { catchErrors } = this.settings;
    // A call that rejects is an unhandled rejection, unless the component reads the failure. That may
    // happen before `call` is set, hence the microtask.
    const onHandled = (): void => void Promise.resolve().then(() => markHandled(call));
    const task = this._start(() => this.#run(params, catchErrors === true ? undefined : onHandled));
    const call = withCaught(task, catchErrors);
    return call;
  };

  readonly set = (state: State | ((state: State) => State)): void => {
    const { currentPromise, currentParams } = this.#shown;
    const next = isFunction(state) ? (state(this.#state) as State) : state;
    this.#show({ ...(next as State), currentPromise, currentParams });
  };

  readonly merge = (patch: Partial<State>): void => this.set({ ...this.#state, ...patch });

  readonly reset = (): void => {
    this.#ticket = undefined;
    for (const task of [...this._tasks]) task.cancel();
    // The first state may be one of loading, but nothing is loading now.
    const state = this.settings.initialState({ ...this.settings, executeOnMount: false });
    this.#show({ ...state, currentPromise: null, currentParams: null });
  };

  get #state(): State {
    // eslint-disable-next-line @typescript-eslint/no-unused-vars -- named only to be left out
    const { currentPromise, currentParams, ...state } = this.#shown;
    return state;
  }

  #preview(state: State, params: unknown[]): Shown {
    return { ...state, currentPromise: null, currentParams: params };
  }

  /** `onHandled` is given if user code gets a task that rejects, and so may catch the failure. */
  #run(params: unknown[], onHandled?: () => void): CPromise {
    const ticket = (this.#ticket = {});
    const isCurrent = (): boolean => this.#ticket === ticket;
    // Set before the function runs, because its first step may call `set` or `merge`.
    this.#shown = this.#preview(this.settings.setLoading(this.#state), params);
    if (this.#turn) this.#turn.preview = undefined;
    const task = this.#restart(params);
    if (isCurrent()) this.#show({ ...this.#shown, currentPromise: task });
    task.onDone((outcome, isRejected) => {
      if (isRejected) return this.#reject(outcome as Error, task, isCurrent, onHandled);
      if (isCurrent()) this.#reduce((state) => this.settings.setResult(outcome, state));
      this.settings.onSuccess?.(outcome, { isCurrent });
    });
    return task;
  }

  /** The new run does not wait for the cleanup of the earlier ones. */
  #restart(params: unknown[]): CPromise {
    const request = this;
    // A body of ours waits on the run, so that a canceled call rejects even if the run recovers.
    return CPromise.run(function* (): TaskBody {
      const earlier = [...request._tasks];
      markRelay(request._own(this));
      // A second cancel would cut short the `finally` block that the first one has reached.
      for (const task of earlier) if (!task.isCanceled) task.cancel(E_REASON_RESTART);
      // A listener of one of those cancels may have replaced this run in turn.
      if (!this.isCanceled) return yield CPromise.run(request.fn, { args: params });
    });
  }

  #reject(error: Error, task: CPromise, isCurrent: () => boolean, onHandled?: () => void): void {
    const { setError, onError, throwOnError } = this.settings;
    if (CanceledError.isCanceledError(error)) {
      if (!isCurrent()) return;
      if (error.code === E_REASON_UNMOUNTED) return this.#interrupt();
    }
    if (isCurrent()) this.#reduce((state) => setError(error, state));
    const throws = throwOnError && this._isPresent;
    if (!onHandled) markHandled(task);
    if (!throws && !onError) {
      // There is no turn yet for a call from a child's effect on mount.
      if (this.#turn) this.#turn.view._entrust(error, onHandled);
      else if (!onHandled) reportUnlessCanceled(error);
      return;
    }
    onHandled?.();
    if (throws) this.toBoundary(error);
    onError?.(error, { isCurrent });
  }

  /** <Activity> may show the component again, and then it must not be loading for ever. */
  #interrupt(): void {
    const turn = this.#turn;
    if (turn?.executes) turn.preview = this.#preview(this.#state, turn.params);
    this.merge({ status: 'not-requested', loading: false });
    // The run's cleanup has taken so long that the component is back already.
    if (turn && this._isPresent) this.begin(turn);
  }

  /** An option that throws must not leave the state loading. */
  #reduce(compute: (state: State) => State): void {
    try {
      this.set(compute);
    } catch (error) {
      this.set({ ...IDLE, status: 'error', error: error as Error });
      (this.settings.throwOnError ? this.toBoundary : reportUnlessCanceled)(error);
    }
  }

  #show(shown: Shown): void {
    this.#shown = shown;
    this.#turn?.view._notify();
  }
}
