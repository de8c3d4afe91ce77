/**
 * A failure that a hook puts in its state is handled if the component reads it there. This keeps such
 * failures until a render has read them, and reports those that no render can read any more.
 */
import { reportUnlessCanceled } from '../../core/hooks/errors.js';

/**
 * Without `onHandled`, an unread failure is reported as stray. With it, the failure is that of a task
 * that user code holds, and becomes an unhandled rejection unless `onHandled` is called.
 */
type Failure = readonly [error: unknown, firstVersion: number, onHandled: (() => void) | undefined];

export type UnreadFailures = readonly [
  add: (failure: Failure) => void,
  /** The component has read `error` from the state. */
  onRead: (error: unknown) => void,
  /** No render to come will show this version of the state, or an earlier one, for the first time. */
  onPassed: (version: number) => void,
];

/** A tuple, as names of properties would stay in a minified bundle. */
export function createUnreadFailures(): UnreadFailures {
  const unread = new Set<Failure>();
  let lastRead: unknown;
  let passed = -1;

  const review = (): void => {
    for (const failure of unread) {
      const [error, firstVersion, onHandled] = failure;
      const isRead = error === lastRead;
      if (!isRead && firstVersion > passed) continue;
      unread.delete(failure);
      if (isRead) onHandled?.();
      else if (!onHandled) reportUnlessCanceled(error);
    }
  };

  return [
    (failure) => (unread.add(failure), review()),
    (error) => ((lastRead = error), review()),
    (version) => ((passed = version), review()),
  ];
}
