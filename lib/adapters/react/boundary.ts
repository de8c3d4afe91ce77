/** What stands behind `throwOnError`. An error boundary catches only what a render throws. */
import { isPlainCancel, reportUnlessCanceled } from '../../core/hooks/errors.js';
import { useEffect, useState } from './react.js';
import type { ErrorSink } from './failures.js';

export interface BoundaryOptions {
  /**
   * Sends a failure or a timeout to the nearest error boundary, even one that `error`, `catchErrors`
   * or the caller also gets, and that of a cleanup. A cancel never goes there. Once the component is
   * unmounted or hidden, a failure is reported as without this option.
   */
  throwOnError?: boolean | undefined;
}

/** Returns a sink that makes the component throw. What it cannot throw any more is reported. */
export function useBoundary(): ErrorSink {
  const [, render] = useState<object>();
  const [[sink, throwFirst, attach]] = useState(() => {
    // Kept outside React's state. As state, React 18 would throw them only in a second render, after
    // one in which the hook has neither a result nor a pending run.
    const errors = new Set<unknown>();
    // The error that a render has thrown. A task may reject with `undefined`, so the set stands for none.
    let thrown: unknown = errors;
    let isAbsent = false;
    // A microtask later, because StrictMode and Fast Refresh set the effects up again at once.
    const reportIfAbsent = (): void =>
      void Promise.resolve().then(() => {
        if (!isAbsent) return;
        for (const error of errors) if (error !== thrown) reportUnlessCanceled(error);
        errors.clear();
      });
    return [
      (error: unknown) => {
        if (isPlainCancel(error)) return;
        errors.add(error);
        render({});
        reportIfAbsent();
      },
      // The error stays in the set, as React renders once more before it turns to a boundary.
      () => {
        for (thrown of errors) throw thrown;
      },
      () => {
        isAbsent = false;
        return () => {
          isAbsent = true;
          reportIfAbsent();
        };
      },
    ] as const;
  });
  useEffect(attach, [attach]);
  throwFirst();
  return sink;
}
