/** What stands behind `useAsyncEffect`: which deps start a run, and the states of the latest. */
import { CanceledError } from '../../index.js';
import type { CPromise } from '../../index.js';
import { isEvent } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import type { BoundaryOptions } from './boundary.js';
import { startRun } from './effect-run.js';
import type { Unended } from './effect-run.js';
import type { ErrorSink } from './failures.js';
import type { TaskStates } from './handle.js';
import { createView } from './view.js';
import type { View } from './view.js';

export interface AsyncEffectOptions extends BoundaryOptions {
  /** Runs only when the deps change, not on mount. */
  skipFirst?: boolean | undefined;
  /** After a run has succeeded, new deps start no other. */
  once?: boolean | undefined;
  /** Starts a run only after the previous one and its cleanup have ended. */
  waitForPrevious?: boolean | undefined;
  /** Halts instead of canceling on unmount and new deps, so `catch` blocks are skipped. */
  halt?: boolean | undefined;
  /** Accepted and ignored: the states are always there. */
  states?: boolean | undefined;
}

export interface EffectControls {
  readonly cancel: (reason?: unknown) => boolean;
  readonly pause: (data?: unknown) => boolean;
  readonly resume: (data?: unknown) => boolean;
}

/** One set of deps: what shows for them, and the set-up of the React effect that runs them. */
type Turn = readonly [
  view: View<TaskStates>,
  setUp: (fn: AnyFunction, options: AsyncEffectOptions) => (() => void) | undefined,
];

type Outcome = { result?: unknown; error?: unknown };

type Effect = readonly [controls: EffectControls, turnFor: (options: AsyncEffectOptions) => Turn];

/** It does without a runner, which would more than double what the hook adds to a page. */
export function createEffect(toBoundary: ErrorSink): Effect {
  const unended: Unended = new Set();
  let first: Turn | undefined;
  let current: Turn | undefined;
  let task: CPromise | undefined;
  let outcome: Outcome | undefined;
  /** A run has succeeded, and no cleanup has undone it since. */
  let isAccomplished = false;

  const notify = (): void => current![0].notify();
  const statesOf = (run?: CPromise, ending?: Outcome): TaskStates => ({
    pending: !ending && !!run,
    done: !!ending,
    result: ending?.result,
    error: ending?.error,
    canceled: CanceledError.isCanceledError(ending?.error),
    paused: !ending && !!run?.isPaused,
    // Observing has a price, as delays tick and downloads count, so it begins at the first read.
    get progress() {
      if (run?.isPending) run.progress(notify);
      return run?.progress() ?? 0;
    },
  });
  const starting = { ...statesOf(), pending: true };

  const control = (name: keyof EffectControls) => (data?: unknown) =>
    !!task?.[name](isEvent(data) ? undefined : data);

  function turnFor({ once, skipFirst }: AsyncEffectOptions): Turn {
    if (once && isAccomplished) return current!;
    /** Until its run has started, the states belong to other deps and must not show. */
    let isAhead = !skipFirst || !!first;
    let hasBegun = false;
    /** Just cleaned up with nothing to undo. Only Fast Refresh sets an effect up again so soon. */
    let isIntact = false;
    const markIntact = (): void => {
      isIntact = true;
      void Promise.resolve().then(() => (isIntact = false));
    };
    // Once other deps have taken over, a handle that an old closure holds shows their states.
    const view = createView(() =>
      isAhead && (turn === current || !hasBegun) ? starting : statesOf(task, outcome),
    );

    const setUp: Turn[1] = (fn, options) => {
      first ??= turn;
      current = turn;
      hasBegun = true;
      isAhead = false;
      if ((options.skipFirst && turn === first) || (options.once && isAccomplished)) return;
      if (options.skipFirst && isIntact) return markIntact;
      let isStopped = false;
      const stop = startRun({
        call: (self) => fn.call(self.label(fn.name), self),
        sink: options.throwOnError ? toBoundary : view.entrust,
        unended,
        waits: options.waitForPrevious,
        onStart(run) {
          task = run.onPause(notify).onResume(notify);
          outcome = undefined;
          run.onDone((value, isRejected) => {
            if (isStopped) return;
            outcome = isRejected ? { error: value } : { result: value };
            isAccomplished = !isRejected;
            notify();
          });
          notify();
        },
      });
      return () => {
        isStopped = true;
        // If <Activity> shows the component again, it runs again: the cancel is not its outcome.
        isAhead = !outcome;
        if (stop(options.halt)) isAccomplished = false;
        else if (outcome) markIntact();
      };
    };
    const turn: Turn = [view, setUp];
    return turn;
  }

  return [
    { cancel: control('cancel'), pause: control('pause'), resume: control('resume') },
    turnFor,
  ];
}
