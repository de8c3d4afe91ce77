/** The types that Vue's and Svelte's entries share. */
import type { CatchErrors, RunnerControls } from '../../flow/runner/types.js';
import type { CPromise, RunnerOptions } from '../../index.js';

/** `run` and the controls of a runner. `Result` is what a call fulfils with. */
export interface Controls<Args extends unknown[], Result> extends RunnerControls<Args, Result> {
  /** Makes a call, and returns its task. No effect comes to depend on what the function reads. */
  readonly run: (...args: Args) => CPromise<Result>;
}

type Given<Args extends unknown[], Catches> = NoInfer<RunnerOptions<Args, CatchErrors>> & {
  /** Default `'canceled'`, with which a canceled call fulfils with `undefined`. */
  catchErrors?: Catches;
};

/** The options for a function that takes only the arguments of the call. */
export type Unscoped<Args extends unknown[], Catches> = Given<Args, Catches> & {
  /** The function does not get its task as an argument. */
  scopeArg?: false | undefined;
};

/** The options for a function that takes its task first. */
export type Scoped<Args extends unknown[], Catches> = Given<Args, Catches> & {
  /** The function gets its task as the first argument. */
  scopeArg: true;
};

/** What a call may fulfil with besides its result, where a cancel is quiet by default. */
export type Quiet<Catches> = Catches extends false ? never : undefined;
