/** What stands behind `useAsync`: the latest request, and a state that its user may also write. */
import { CanceledError, E_REASON_UNMOUNTED, createRunner } from '../../index.js';
import type { CPromise } from '../../index.js';
import { isFunction } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { markHandled, report } from './failures.js';
import { Owner } from './owner.js';
import { View } from './view.js';

export type AsyncStateStatus = 'not-requested' | 'loading' | 'success' | 'error';

export interface AsyncState<Result> {
  status: AsyncStateStatus;
  loading: boolean;
  error: Error | undefined;
  result: Result | undefined;
}

/** Methods, so that functions with typed parameters fit before `Result` has been inferred. */
interface Settings<Result> {
  initialState(options: Settings<Result>): AsyncState<Result>;
  /** Default true. */
  executeOnMount: boolean;
  /** Whether new params start a run. Default true. */
  executeOnUpdate: boolean;
  /** This and the next two compute the next state, and must have no other effect. */
  setLoading(state: AsyncState<Result>): AsyncState<Result>;
  setResult(result: Result, state: AsyncState<Result>): AsyncState<Result>;
  setError(error: Error, state: AsyncState<Result>): AsyncState<Result>;
  onSuccess?(result: Result, run: { isCurrent: () => boolean }): void;
  onError?(error: Error, run: { isCurrent: () => boolean }): void;
}

export type UseAsyncOptions<Result> = {
  [Name in keyof Settings<Result>]?: Settings<Result>[Name] | undefined;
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

export function toSettings(options: UseAsyncOptions<unknown>): Settings<unknown> {
  const {
    initialState = ({ executeOnMount }) => (executeOnMount ? LOADING : IDLE),
    executeOnMount = true,
    executeOnUpdate = true,
    setLoading = () => LOADING,
    setResult = (result) => ({ ...IDLE, status: 'success', result }),
    setError = (error) => ({ ...IDLE, status: 'error', error }),
    onSuccess,
    onError,
  } = options;
  return {
    initialState,
    executeOnMount,
    executeOnUpdate,
    setLoading,
    setResult,
    setError,
    onSuccess,
    onError,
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

export class AsyncRequest extends Owner {
  // No limit on threads: a new request has no reason to wait for the cleanup of the old one.
  readonly #runner = createRunner(
    (task: CPromise, params: unknown[]) => this.fn.apply(task.label(this.fn.name), params),
    { scopeArg: true, cancelPrevious: true, threads: 0 },
  );
  readonly #listeners = new Set<() => void>();
  #shown: Shown;
  #turn: Turn | undefined;
  /** Stands for the latest run, from before its task exists. */
  #ticket: object | undefined;

  constructor(
    public fn: AnyFunction,
    public settings: Settings<unknown>,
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
      view: new View(() => turn.preview ?? this.#shown, this.#subscribe),
      preview: executes
        ? this.#preview(isFirst ? this.#state : settings.setLoading(this.#state), params)
        : undefined,
    };
    return turn;
  }

  begin(turn: Turn): void {
    this.#turn = turn;
    if (turn.preview) this.own(this.#run(turn.params, false));
  }

  readonly execute = (...params: unknown[]): CPromise => this.start(() => this.#run(params, true));

  readonly set = (state: State | ((state: State) => State)): void => {
    const { currentPromise, currentParams } = this.#shown;
    const next = isFunction(state) ? (state(this.#state) as State) : state;
    this.#show({ ...(next as State), currentPromise, currentParams });
  };

  readonly merge = (patch: Partial<State>): void => this.set({ ...this.#state, ...patch });

  readonly reset = (): void => {
    this.#ticket = undefined;
    this.#runner.cancel();
    // Nothing is loading now, whatever was on mount.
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

  /** `isHeld` says whether user code gets the task, and so may catch its failure. */
  #run(params: unknown[], isHeld: boolean): CPromise {
    const ticket = (this.#ticket = {});
    const isCurrent = (): boolean => this.#ticket === ticket;
    // Before the function runs, whose first step may call `set` or `merge`.
    this.#shown = this.#preview(this.settings.setLoading(this.#state), params);
    if (this.#turn) this.#turn.preview = undefined;
    const task = this.#runner(params);
    if (isCurrent()) this.#show({ ...this.#shown, currentPromise: task });
    task.onDone((outcome, isRejected) => {
      if (isRejected) return this.#reject(outcome as Error, task, isHeld, isCurrent);
      if (isCurrent()) this.#reduce((state) => this.settings.setResult(outcome, state));
      this.settings.onSuccess?.(outcome, { isCurrent });
    });
    return task;
  }

  #reject(error: Error, task: CPromise, isHeld: boolean, isCurrent: () => boolean): void {
    const { setError, onError } = this.settings;
    if (CanceledError.isCanceledError(error)) {
      if (!isCurrent()) return;
      if (error.code === E_REASON_UNMOUNTED) return this.#interrupt();
    }
    if (isCurrent()) this.#reduce((state) => setError(error, state));
    if (onError || !isHeld) markHandled(task);
    if (onError) onError(error, { isCurrent });
    else if (this.#turn) this.#turn.view.entrust(error, isHeld ? task : undefined);
  }

  /** <Activity> may show the component again, and then it must not be loading for ever. */
  #interrupt(): void {
    const turn = this.#turn;
    if (turn?.executes) turn.preview = this.#preview(this.#state, turn.params);
    this.merge({ status: 'not-requested', loading: false });
    // Its cleanup has taken so long that the component is back already.
    if (turn && this.isPresent) this.begin(turn);
  }

  /** An option that throws must not leave the state loading. */
  #reduce(compute: (state: State) => State): void {
    try {
      this.set(compute);
    } catch (error) {
      this.set({ ...IDLE, status: 'error', error: error as Error });
      report(error);
    }
  }

  #show(shown: Shown): void {
    this.#shown = shown;
    for (const listener of [...this.#listeners]) listener();
  }

  readonly #subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };
}
