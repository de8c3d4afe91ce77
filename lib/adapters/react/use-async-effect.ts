import { useEffect, useMemo, useState } from 'react';
import type { DependencyList } from 'react';
import { createRunner } from '../../index.js';
import type { CPromise, TaskFunction } from '../../index.js';
import { BOOLEAN } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { readArguments } from './arguments.js';
import type { WithDeps } from './arguments.js';
import { EffectRun } from './effect-run.js';
import { takeFailure } from './failures.js';
import { STATE_NAMES, defineGetters, defineTuple } from './handle.js';
import type { TaskStates } from './handle.js';
import { useBrowserLayoutEffect } from './lifecycle.js';
import { View, useView } from './view.js';

export interface AsyncEffectOptions {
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

type Cancel = (reason?: unknown) => boolean;

/** A function that cancels the current run, with the controls and the states. */
export type AsyncEffectHandle<Result = unknown> = Cancel &
  TaskStates<Result> & {
    readonly cancel: Cancel;
    readonly pause: (data?: unknown) => boolean;
    readonly resume: (data?: unknown) => boolean;
  } & readonly [
    cancel: Cancel,
    done: boolean,
    result: Result | undefined,
    error: unknown,
    canceled: boolean,
    paused: boolean,
  ];

/** A returned function is cleanup, not a result. */
type EffectResult<Returned> = Returned extends (...args: never) => unknown ? undefined : Returned;

export interface UseAsyncEffect {
  <Result>(
    fn: TaskFunction<[task: CPromise], Result>,
    deps?: DependencyList,
    options?: AsyncEffectOptions,
  ): AsyncEffectHandle<EffectResult<Awaited<Result>>>;
  <Result>(
    fn: TaskFunction<[task: CPromise], Result>,
    options: WithDeps<AsyncEffectOptions>,
  ): AsyncEffectHandle<EffectResult<Awaited<Result>>>;
}

const RULES = {
  skipFirst: BOOLEAN,
  once: BOOLEAN,
  waitForPrevious: BOOLEAN,
  halt: BOOLEAN,
  states: BOOLEAN,
};

const STARTING: TaskStates = {
  pending: true,
  done: false,
  result: undefined,
  error: undefined,
  canceled: false,
  paused: false,
  progress: 0,
};

/** One set of deps. */
interface Turn {
  readonly view: View<TaskStates>;
  /** Until its run has started, the runner's state belongs to other deps and must not show. */
  isAhead: boolean;
}

class Effect {
  readonly runner = createRunner((run: EffectRun, earlier: EffectRun[]) => run.body(earlier));
  readonly #unended = new Set<EffectRun>();
  #first: Turn | undefined;
  #current: Turn | undefined;
  /** A run has succeeded, and no cleanup has undone it since. */
  #isAccomplished = false;

  turnFor({ once, skipFirst }: AsyncEffectOptions): Turn {
    if (once && this.#isAccomplished) return this.#current!;
    const { getState, subscribe } = this.runner;
    const turn: Turn = {
      view: new View(() => (turn.isAhead ? STARTING : getState()), subscribe),
      isAhead: !(skipFirst && !this.#first),
    };
    return turn;
  }

  /** Returns the function that stops the run. */
  start(turn: Turn, fn: AnyFunction, options: AsyncEffectOptions): (() => void) | undefined {
    this.#first ??= turn;
    if (this.#current) this.#current.isAhead = false;
    this.#current = turn;
    turn.isAhead = false;
    if (options.skipFirst && turn === this.#first) return;
    if (options.once && this.#isAccomplished) return;

    const run = new EffectRun(fn);
    const task = this.runner(run, options.waitForPrevious ? [...this.#unended] : []);
    let isStopped = false;
    run.attach(task);
    this.#unended.add(run);
    void run.ended.then(() => this.#unended.delete(run));
    takeFailure(task, (error) => turn.view.entrust(error));
    task.onDone((_outcome, isRejected) => isStopped || (this.#isAccomplished = !isRejected));
    return () => {
      isStopped = true;
      if (run.hasCleanup) this.#isAccomplished = false;
      // If <Activity> shows the component again, it runs again: the cancel is not its outcome.
      if (task.isPending) turn.isAhead = true;
      run.stop(options.halt);
    };
  }
}

function createHandle({ runner }: Effect, { view }: Turn): AsyncEffectHandle {
  const { cancel, pause, resume } = runner;
  const handle = Object.assign((reason?: unknown) => cancel(reason), { cancel, pause, resume });
  defineGetters(handle, view, STATE_NAMES);
  defineTuple(handle, ['cancel', 'done', 'result', 'error', 'canceled', 'paused']);
  return handle as AsyncEffectHandle;
}

function createHook(name: string, useTiming: typeof useEffect): UseAsyncEffect {
  return function useTaskEffect(...args: [AnyFunction, DependencyList?, AsyncEffectOptions?]) {
    const [deps, options] = readArguments(name, args, RULES);
    const [effect] = useState(() => new Effect());
    const turn = useMemo(() => effect.turnFor(options), deps);
    useTiming(() => effect.start(turn, args[0], options), [effect, turn]);
    const version = useView(turn.view);
    // A new handle for each change, so that what is memoized on it is computed again.
    return useMemo(() => createHandle(effect, turn), [effect, turn, version]);
  } as UseAsyncEffect;
}

/** Runs `fn` as a task after mount and when `deps` change, and cancels it when they do or on unmount. */
export const useAsyncEffect = /* @__PURE__ */ createHook('useAsyncEffect', useEffect);

/** `useAsyncEffect` with the timing of `useLayoutEffect`. */
export const useAsyncLayoutEffect = /* @__PURE__ */ createHook(
  'useAsyncLayoutEffect',
  useBrowserLayoutEffect,
);
