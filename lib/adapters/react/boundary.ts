/** What stands behind `throwOnError`. An error boundary catches only what a render throws. */
import { isPlainCancel } from '../../core/hooks/errors.js';
import { report } from '../../flow/runner/catch-errors.js';
import { useEffect, useState } from './react.js';
import type { ErrorSink } from './failures.js';

export interface BoundaryOptions {
  /** Sends a failure or a timeout to the nearest error boundary. A cancel never goes there. */
  throwOnError?: boolean | undefined;
}

/** Returns a sink that makes the component throw. What it cannot throw any more is reported. */
export function useBoundary(): ErrorSink {
  const [, render] = useState<object>();
  const [[sink, throwFirst, attach]] = useState(() => {
    // Not state: React 18 would first render the hook's own state, which has no result to show.
    const errors = new Set<unknown>();
    // Until one has been thrown, a value that no error can be: a task may reject with `undefined`.
    let thrown: unknown = errors;
    let isAbsent = false;
    // A microtask later, because StrictMode and Fast Refresh set the effects up again at once.
    const reportIfAbsent = (): void =>
      void Promise.resolve().then(() => {
        if (!isAbsent) return;
        for (const error of errors) if (error !== thrown) report(error);
        errors.clear();
      });
    return [
      (error: unknown) => {
        if (isPlainCancel(error)) return;
        errors.add(error);
        render({});
        reportIfAbsent();
      },
      // It stays in the set, as React renders once more before it turns to a boundary.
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
