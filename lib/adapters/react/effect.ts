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

/** The options of `useAsyncEffect` and `useAsyncLayoutEffect`. */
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

/** An effect's controls. They keep their identity, and may be passed as event handlers. */
export interface EffectControls {
  /** Cancels the current run, and returns whether that accepted. */
  readonly cancel: (reason?: unknown) => boolean;
  /** Pauses the current run. */
  readonly pause: (data?: unknown) => boolean;
  /** Resumes the current run. */
  readonly resume: (data?: unknown) => boolean;
}

/*
 * Where one set of deps stands.
 *
 * stage       | React sets the effect up   | React cleans it up
 * ------------+----------------------------+---------------------------------------------
 * Ahead, Idle | SetUp                      |
 * SetUp       |                            | Interrupted if the run has no outcome yet;
 *             |                            | Undone if it gave a cleanup; else JustLeft
 * Interrupted | SetUp                      |
 * Undone      | SetUp                      |
 * JustLeft    | SetUp, but with `skipFirst`| (Idle after a microtask)
 *             | it starts no run           |
 */
const enum Stage {
  /** It has been rendered, and its run has yet to start. */
  Ahead,
  /** It has no run to start and none to stop. */
  Idle,
  SetUp,
  /** Its run was canceled. It runs again if <Activity> shows the component again. */
  Interrupted,
  /** The cleanup that its run gave has been called. */
  Undone,
  /** Cleaned up in this tick, with nothing to undo. Only Fast Refresh sets it up again so soon. */
  JustLeft,
}

/** One set of deps: what shows for them, and the set-up of the React effect that runs them. */
type Turn = readonly [
  view: View<TaskStates>,
  setUp: (fn: AnyFunction, options: AsyncEffectOptions) => (() => void) | undefined,
  /** Whether a run has succeeded, and no cleanup has undone it since. */
  isAccomplished: () => boolean,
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

  const notify = (): void => current![0]._notify();
  const statesOf = (run?: CPromise, ending?: Outcome): TaskStates => ({
    pending: !ending && !!run,
    done: !!ending,
    result: ending?.result,
    error: ending?.error,
    canceled: CanceledError.isCanceledError(ending?.error),
    paused: !ending && !!run?.isPaused,
    // Observed progress makes delays tick and downloads count bytes, so wait until someone reads it.
    get progress() {
      if (run?.isPending) run.progress(notify);
      return run?.progress() ?? 0;
    },
  });
  const starting = { ...statesOf(), pending: true };

  const control = (name: keyof EffectControls) => (data?: unknown) =>
    !!task?.[name](isEvent(data) ? undefined : data);

  function turnFor({ once, skipFirst }: AsyncEffectOptions): Turn {
    if (once && current?.[2]()) return current;
    let stage = skipFirst && !first ? Stage.Idle : Stage.Ahead;
    const leaveIntact = (): void => {
      stage = Stage.JustLeft;
      void Promise.resolve().then(() => stage === Stage.JustLeft && (stage = Stage.Idle));
    };
    // Before its run starts, `task` and `outcome` belong to other deps and must not show. Once other
    // deps have taken over, a handle that an old closure holds shows their states.
    const view = createView(() =>
      stage === Stage.Ahead || (stage === Stage.Interrupted && turn === current)
        ? starting
        : statesOf(task, outcome),
    );

    const setUp: Turn[1] = (fn, options) => {
      const isOver = options.once && current?.[2]();
      const isRefresh = stage === Stage.JustLeft;
      first ??= turn;
      current = turn;
      stage = Stage.SetUp;
      if (isOver || (options.skipFirst && turn === first)) return;
      if (options.skipFirst && isRefresh) return leaveIntact;
      const stop = startRun({
        call: (self) => fn.call(self.label(fn.name), self),
        sink: options.throwOnError ? toBoundary : view._entrust,
        unended,
        waits: options.waitForPrevious,
        onStart(run) {
          task = run.onPause(notify).onResume(notify);
          outcome = undefined;
          run.onDone((value, isRejected) => {
            if (stage !== Stage.SetUp || task !== run) return;
            outcome = isRejected ? { error: value } : { result: value };
            notify();
          });
          notify();
        },
      });
      return () => {
        stage = outcome ? Stage.Undone : Stage.Interrupted;
        if (!stop(options.halt) && outcome) leaveIntact();
      };
    };
    const turn: Turn = [
      view,
      setUp,
      () => stage !== Stage.Undone && !!outcome && 'result' in outcome,
    ];
    return turn;
  }

  return [
    { cancel: control('cancel'), pause: control('pause'), resume: control('resume') },
    turnFor,
  ];
}
