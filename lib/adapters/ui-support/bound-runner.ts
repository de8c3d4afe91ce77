/** A runner that lives in a component or store. Vue's and Svelte's entries add the reactivity. */
import { reportUnlessCanceled } from '../../core/hooks/errors.js';
import { markHandled, withCaught } from '../../flow/runner/catch-errors.js';
import { buildRunner } from '../../flow/runner/create-runner.js';
import type { CatchErrors, RunnerControls } from '../../flow/runner/types.js';
import { CPromise, CanceledError, E_REASON_UNMOUNTED } from '../../index.js';
import type { Runner, RunnerOptions, RunnerState } from '../../index.js';
import { checkOptions, isObject } from '../../support/check.js';
import { noop } from '../../support/functions.js';
import { resolved } from '../../support/native-promise.js';
import { STATE_NAMES, withoutUnmount } from './state.js';

export const FIELDS = [...STATE_NAMES, 'debouncing'] as const;

export type Options = RunnerOptions<unknown[], CatchErrors>;

/** What a framework's entry supplies. */
export interface Binding {
  /** The default of `cancelPrevious`. */
  readonly restarts: boolean;
  /** A field of the state may have changed. */
  onChange(): void;
  /** Runs `action` so that no effect comes to depend on what it reads. */
  untrack<Result>(action: () => Result): Result;
  isServerRender(): boolean;
  /** Whether the component is hidden for now, and so must start nothing. */
  isAway?(): boolean;
}

export class BoundRunner {
  readonly #runner: Runner<unknown[], unknown>;
  readonly #binding: Binding;
  readonly #catches: CatchErrors;
  #hasEnded = false;
  /** The browser will make the same call, and its first render must match that of the server. */
  #looksPending = false;
  #lastErrorRead: unknown;
  #lastErrorCaught: unknown;

  /** `where` is the function that the user called. */
  constructor(where: string, fn: unknown, given: Options | undefined, binding: Binding) {
    this.#binding = binding;
    this.#catches = given?.catchErrors ?? 'canceled';
    const options = { ...this.#withDefaults(where, given), catchErrors: this.#catches };
    this.#runner = buildRunner(where, fn, options);
    this.#runner.subscribe(({ error }) => {
      if (error === undefined) this.#lastErrorCaught = undefined;
      binding.onChange();
    });
  }

  /** Plain functions, which still work when a store wraps them or a component destructures them. */
  get controls(): RunnerControls<unknown[], unknown> & { run: (...args: unknown[]) => CPromise } {
    const { cancel, halt, reset, pause, resume, flush, configure } = this.#runner;
    return {
      run: (...args) => this.#call(args, false),
      cancel,
      halt,
      reset: () => {
        this.#lookPending(false);
        reset();
      },
      pause,
      resume,
      flush: () => this.#binding.untrack(flush),
      configure: (policy) => configure(this.#withDefaults('configure', policy)),
    };
  }

  /** One field at a time, as a look at `progress` makes the runner compute it from then on. */
  peek(name: keyof RunnerState): unknown {
    const value = withoutUnmount(this.#runner.getState())[name];
    return name === 'pending' ? value || this.#looksPending : value;
  }

  /** Gives a field to the user's code. A failure that this has read counts as handled. */
  read(name: keyof RunnerState): unknown {
    const value = this.peek(name);
    if (name === 'error') this.#lastErrorRead = value;
    return value;
  }

  /** Makes a call that no user code holds. */
  runForSource(value: unknown): void {
    this.#call([value], true);
  }

  /** Cancels the calls, and returns whether there were any. */
  interrupt(): boolean {
    return this.#runner.cancel(E_REASON_UNMOUNTED);
  }

  end(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.interrupt();
  }

  #withDefaults(where: string, given: Options | undefined): Options {
    // Spreading would hide that the options are no object at all.
    if (!isObject(given) || Array.isArray(given)) checkOptions(where, given, {});
    return { ...given, cancelPrevious: given?.cancelPrevious ?? this.#binding.restarts };
  }

  #lookPending(looks: boolean): void {
    if (looks === this.#looksPending) return;
    this.#looksPending = looks;
    this.#binding.onChange();
  }

  #call(args: unknown[], isOwn: boolean): CPromise {
    const { untrack, isServerRender, isAway } = this.#binding;
    const isOnServer = isServerRender();
    this.#lookPending(isOnServer);
    if (isOnServer || this.#hasEnded || isAway?.()) {
      return withCaught(CPromise.reject(CanceledError.from(E_REASON_UNMOUNTED)), this.#catches);
    }
    // A call that has to wait starts outside any effect. So that every call behaves alike, none is tracked.
    const call = untrack(() => this.#runner(...args));
    call.onDone((outcome, isRejected) => {
      if (isRejected) return this.#watchFailure(outcome, call, isOwn);
      // With `catchErrors: true`, the runner leaves a failure to its state. Several calls may share it.
      const { done, error } = this.#runner.getState();
      if (this.#catches !== true || !done || error === this.#lastErrorCaught) return;
      this.#lastErrorCaught = error;
      if (error !== undefined) this.#watchFailure(error, call, true);
    });
    return call;
  }

  /**
   * A failure is handled if something reads it from the state. If not, it is left to the caller's
   * task, or reported as stray where no caller can catch it.
   */
  #watchFailure(error: unknown, call: CPromise, isUncatchable: boolean): void {
    if (isUncatchable) markHandled(call);
    // By then the framework has rendered, and the code that awaits the call has gone on. The host
    // looks for unhandled rejections only after the last microtask.
    void resolved.then(noop).then(() => {
      if (error !== undefined && error === this.#lastErrorRead) markHandled(call);
      else if (isUncatchable) reportUnlessCanceled(error);
    });
  }
}
