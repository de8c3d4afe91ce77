/** How to deal with what other people's code throws, for the layers that call such code. */
import { isAnswerToAbort } from '../errors/aborts.js';
import { isCanceled } from '../errors/canceled-error.js';
import { guard, reportStray } from '../kernel/stray.js';
import type { CPromise } from '../surface/cpromise.js';

export { isAbortError, isAnswerToAbort, isPlainCancel } from '../errors/aborts.js';
export { guard };

/** Sends a failure to `CPromise.onStrayError`. A `CanceledError` is no failure. */
export function reportUnlessCanceled(error: unknown): void {
  if (!isCanceled(error)) reportStray(error);
}

const rejectsWith = (task: CPromise, error: unknown): Promise<boolean> =>
  new Promise((resolve) =>
    task.onDone((outcome, isRejected) => resolve(isRejected && Object.is(outcome, error))),
  );

/**
 * A task that is stopped drops the outcome of the promise that it waited on. This tells `onFailure`
 * if such a promise fails with more than an answer to the abort. Pass `task` if that may still be
 * waiting: a failure that becomes its own outcome is left to it.
 *
 * The result fulfils when the promise has ended and `onFailure` has been told. It never rejects.
 */
export async function onLateFailure(
  promise: PromiseLike<unknown>,
  onFailure: (error: unknown) => void,
  task?: CPromise,
): Promise<void> {
  try {
    await promise;
  } catch (error) {
    if (isAnswerToAbort(error) || (task && (await rejectsWith(task, error)))) return;
    guard(() => onFailure(error));
  }
}
