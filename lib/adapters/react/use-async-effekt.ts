import { useEffect, useState } from './react.js';
import type { DependencyList } from 'react';
import { onLateFailure, reportUnlessCanceled } from '../../core/hooks/errors.js';
import { CPromise } from '../../index.js';
import type { TaskFunction } from '../../index.js';
import { ARRAY, BOOLEAN, check, checkOptions } from '../../support/check.js';
import { RUNNABLE, noop } from '../../support/functions.js';
import { useBoundary } from './boundary.js';
import type { BoundaryOptions } from './boundary.js';
import { isPromise, startRun } from './effect-run.js';
import type { Unended } from './effect-run.js';

const HOOK = 'useAsyncEffekt';

interface EffektContext {
  /** Whether the component is mounted and shown. New deps do not make it false. */
  readonly isMounted: () => boolean;
  /** Fulfils when the earlier runs and their cleanup have ended. */
  readonly waitForPrevious: () => Promise<void>;
}

/**
 * The effect of use-async-effekt. It runs `fn` as a task after mount and when `deps` change, or
 * without them after every render. `fn` may return its cleanup.
 */
export function useAsyncEffekt(
  fn: TaskFunction<[context: EffektContext], unknown>,
  deps?: DependencyList,
  options?: BoundaryOptions,
): void {
  check(HOOK + ': fn', fn, RUNNABLE);
  if (deps != null) check(HOOK + ': deps', deps, ARRAY);
  const { throwOnError } = checkOptions(HOOK, options, { throwOnError: BOOLEAN });
  const toBoundary = useBoundary();
  const [effect] = useState(() => ({ isMounted: false, unended: new Set() as Unended }));

  useEffect(() => {
    effect.isMounted = true;
    return () => void (effect.isMounted = false);
  }, [effect]);

  useEffect(() => {
    const { unended } = effect;
    const sink = throwOnError ? toBoundary : reportUnlessCanceled;
    const earlier = [...unended];
    const context: EffektContext = {
      isMounted: () => effect.isMounted,
      waitForPrevious: () => Promise.all(earlier).then(noop),
    };
    const call = (task: CPromise): unknown => {
      const work: unknown = fn.call(task.label(fn.name), context);
      // The canceled task drops the outcome, but such functions seldom take notice of a cancel.
      if (isPromise(work) && !CPromise.isCPromise(work)) void onLateFailure(work, sink, task);
      return work;
    };
    const stop = startRun({ call, sink, unended });
    return () => void stop();
  }, deps);
}
