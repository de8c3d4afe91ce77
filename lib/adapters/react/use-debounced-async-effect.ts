import { reportUnlessCanceled } from '../../core/hooks/errors.js';
import { useEffect } from './react.js';
import type { DependencyList } from 'react';
import { CPromise } from '../../index.js';
import type { DebounceOptions, TaskFunction } from '../../index.js';
import { ARRAY, BOOLEAN, DURATION, FUNCTION, check } from '../../support/check.js';
import { RUNNABLE } from '../../support/functions.js';
import { useBoundary } from './boundary.js';
import type { BoundaryOptions } from './boundary.js';
import { startRun } from './effect-run.js';
import type { StopRun } from './effect-run.js';
import { takeRejection } from './failures.js';
import { readSettings, useDebouncer } from './use-debounce.js';

const HOOK = 'useDebouncedAsyncEffect';

const RULES = { leading: BOOLEAN, trailing: BOOLEAN, maxWait: DURATION, throwOnError: BOOLEAN };

/**
 * Runs `fn` as a task once `deps` have stayed the same for `delay` ms.
 *
 * New deps or an unmount cancel the task, make `shouldContinueEffect()` false, and call `cleanup` at
 * once with the result so far, or `undefined`. A result that arrives later calls `cleanup` again.
 * Without `cleanup`, a function that `fn` returns is the cleanup.
 */
export function useDebouncedAsyncEffect<Result>(
  fn: TaskFunction<[shouldContinueEffect: () => boolean], Result>,
  deps: DependencyList = [],
  delay = 500,
  cleanup?: TaskFunction<[result: Awaited<Result> | undefined], unknown>,
  options?: Omit<DebounceOptions, 'wait'> & BoundaryOptions,
): void {
  check(HOOK + ': fn', fn, RUNNABLE);
  check(HOOK + ': deps', deps, ARRAY);
  if (cleanup != null) check(HOOK + ': cleanup', cleanup, FUNCTION);
  const toBoundary = useBoundary();
  // The debouncer hands the latest `fn` to the `start` function of the effect that called it last.
  const debouncer = useDebouncer(
    (start) => (start as (latest: typeof fn) => void)(fn),
    readSettings(HOOK, check(HOOK + ': delay', delay, DURATION), options, RULES),
  );

  // Effects that are set up again, as in StrictMode, begin a new burst and so get their leading run.
  useEffect(() => debouncer.cancel, [debouncer]);

  useEffect(() => {
    const sink = options?.throwOnError ? toBoundary : reportUnlessCanceled;
    const cleanUp = (result?: unknown): CPromise =>
      CPromise.try(cleanup!, result as Awaited<Result> | undefined);
    let isCurrent = true;
    let stop: StopRun | undefined;
    const start = (latest: typeof fn): void => {
      if (!isCurrent) return;
      stop = startRun({
        call: (task) => latest.call(task.label(latest.name), () => isCurrent),
        sink,
        toCleanup: cleanup && ((result) => result !== undefined && (() => cleanUp(result))),
      });
      // The function's first step may have forced a render, in which React cleaned this effect up.
      if (!isCurrent) stop();
    };
    debouncer.call(undefined, [start]);
    return () => {
      isCurrent = false;
      // At once even without a result, because `cleanup` may be what ends the work.
      if (!stop?.() && cleanup) takeRejection(cleanUp(), sink);
    };
  }, deps);
}
