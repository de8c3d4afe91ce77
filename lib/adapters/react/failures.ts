import type { CPromise } from '../../index.js';
import { CanceledError, reportStrayError } from '../../index.js';
import { noop } from '../../support/functions.js';

/** Sends a failure to `CPromise.onStrayError`. A cancellation is none. */
export function report(error: unknown): void {
  if (!CanceledError.isCanceledError(error)) reportStrayError(error);
}

/** Calls `listener` if the task fails. Unlike `catch`, this does not count as handling the failure. */
export function onFailure(task: CPromise, listener: (error: unknown) => void): void {
  task.onDone((outcome, isRejected) => {
    if (isRejected && !CanceledError.isCanceledError(outcome)) listener(outcome);
  });
}

/** Keeps a task that has failed from being reported as an unhandled rejection. */
export const markHandled = (task: CPromise): void => void task.catch(noop);

/** For a task that no user code holds: its failure goes to `listener`, and nowhere else. */
export function takeFailure(task: CPromise, listener: (error: unknown) => void): void {
  onFailure(task, (error) => {
    markHandled(task);
    listener(error);
  });
}
