import { useEffect } from 'react';
import type { DependencyList } from 'react';
import { CPromise, E_REASON_UNMOUNTED } from '../../index.js';
import type { DebounceOptions, TaskFunction } from '../../index.js';
import { ARRAY, BOOLEAN, DURATION, FUNCTION, check } from '../../support/check.js';
import { RUNNABLE } from '../../support/functions.js';
import { report, takeFailure } from './failures.js';
import { readSettings, useDebouncer } from './use-debounce.js';

const HOOK = 'useDebouncedAsyncEffect';

const RULES = { leading: BOOLEAN, trailing: BOOLEAN, maxWait: DURATION };

/**
 * Runs `fn` as a task once `deps` have stayed the same for `delay` ms. New deps or an unmount cancel
 * it and call `cleanup`, with its result if it has one by then.
 */
export function useDebouncedAsyncEffect<Result>(
  fn: TaskFunction<[shouldContinueEffect: () => boolean], Result>,
  deps: DependencyList = [],
  delay = 500,
  cleanup?: TaskFunction<[result: Awaited<Result> | undefined], unknown>,
  options?: Omit<DebounceOptions, 'wait'>,
): void {
  check(HOOK + ': fn', fn, RUNNABLE);
  check(HOOK + ': deps', deps, ARRAY);
  if (cleanup != null) check(HOOK + ': cleanup', cleanup, FUNCTION);
  // It is given the work as an argument, so that a run starts the latest `fn`.
  const debouncer = useDebouncer(
    (start) => (start as (latest: typeof fn) => void)(fn),
    readSettings(HOOK, check(HOOK + ': delay', delay, DURATION), options, RULES),
  );

  // Effects that are set up again, as in StrictMode, begin a new burst and so get their leading run.
  useEffect(() => debouncer.cancel, [debouncer]);

  useEffect(() => {
    let isCurrent = true;
    let task: CPromise | undefined;
    let result: Awaited<Result> | undefined;
    const start = (latest: typeof fn): void => {
      if (!isCurrent) return;
      task = CPromise.try(latest, () => isCurrent);
      task.onDone((value, isRejected) => isRejected || (result = value as Awaited<Result>));
      takeFailure(task, report);
    };
    debouncer.call(undefined, [start]);
    return () => {
      isCurrent = false;
      task?.cancel(E_REASON_UNMOUNTED);
      if (cleanup) takeFailure(CPromise.try(cleanup, result), report);
    };
  }, deps);
}
