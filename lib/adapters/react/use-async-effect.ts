import { useEffect, useState } from './react.js';
import type { DependencyList } from 'react';
import type { CPromise, TaskFunction } from '../../index.js';
import { BOOLEAN } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { STATE_NAMES } from '../ui-support/state.js';
import { readArguments } from './arguments.js';
import type { WithDeps } from './arguments.js';
import { useBoundary } from './boundary.js';
import { createEffect } from './effect.js';
import type { AsyncEffectOptions, EffectControls } from './effect.js';
import { defineGetters, defineTuple } from './handle.js';
import type { TaskStates } from './handle.js';
import { useBrowserLayoutEffect } from './lifecycle.js';
import { useStable } from './use-stable.js';
import { useView } from './view.js';
import type { View } from './view.js';

type Cancel = EffectControls['cancel'];

/**
 * A function that cancels the current run, with the controls and the states. It also destructures as
 * `[cancel, done, result, error, canceled, paused]`. It is `pending`, with no result, from the very
 * render that has new deps.
 */
export type AsyncEffectHandle<Result = unknown> = Cancel &
  TaskStates<Result> &
  EffectControls &
  readonly [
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
  /**
   * Runs `fn` as a task after mount and when `deps` change. New deps or an unmount cancel the run
   * with `E_REASON_UNMOUNTED`. A function that `fn` returns is its cleanup, and may be async.
   */
  <Result>(
    fn: TaskFunction<[task: CPromise], Result>,
    deps?: DependencyList,
    options?: AsyncEffectOptions,
  ): AsyncEffectHandle<EffectResult<Awaited<Result>>>;
  /** The same hook, with the deps among the options. */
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
  throwOnError: BOOLEAN,
};

function createHandle(controls: EffectControls, view: View<TaskStates>): AsyncEffectHandle {
  const handle = Object.assign((reason?: unknown) => controls.cancel(reason), controls);
  defineGetters(handle, view, STATE_NAMES);
  defineTuple(handle, ['cancel', 'done', 'result', 'error', 'canceled', 'paused']);
  return handle as AsyncEffectHandle;
}

function createHook(name: string, useTiming: typeof useEffect): UseAsyncEffect {
  return function useTaskEffect(...args: [AnyFunction, DependencyList?, AsyncEffectOptions?]) {
    const [deps, options] = readArguments(name, args, RULES);
    const toBoundary = useBoundary();
    const [[controls, turnFor]] = useState(() => createEffect(toBoundary));
    const [view, setUp] = useStable(() => turnFor(options), deps);
    useTiming(() => setUp(args[0], options), [view]);
    // A new handle for each change, so that what is memoized on it is computed again.
    return useStable(() => createHandle(controls, view), [view, useView(view)]);
  } as UseAsyncEffect;
}

/**
 * Runs `fn` as a task after mount and when `deps` change, and cancels it when they do or on unmount.
 *
 * @example
 * ```ts
 * import { CPromise } from 'coscope';
 * import { useAsyncEffect } from 'coscope/react';
 *
 * export function usePolling(url: string) {
 *   useAsyncEffect(
 *     function* () {
 *       for (;;) {
 *         yield fetch(url, { signal: this.signal });
 *         yield CPromise.delay(5000);
 *       }
 *     },
 *     [url],
 *   );
 * }
 * ```
 */
export const useAsyncEffect = /* @__PURE__ */ createHook('useAsyncEffect', useEffect);

/** `useAsyncEffect` with the timing of `useLayoutEffect`. */
export const useAsyncLayoutEffect = /* @__PURE__ */ createHook(
  'useAsyncLayoutEffect',
  useBrowserLayoutEffect,
);
