import type { CPromise } from '../../index.js';
import { CanceledError, E_REASON_TIMEOUT, reportStrayError } from '../../index.js';
import { noop } from '../../support/functions.js';

/** Takes what a task has rejected with, and sees to it that a failure is not lost. */
export type ErrorSink = (error: unknown) => void;

/** Sends a failure to `CPromise.onStrayError`. A cancellation is none. */
export function report(error: unknown): void {
  if (!CanceledError.isCanceledError(error)) reportStrayError(error);
}

/** Whether the work is no longer wanted. Work that has timed out still was. */
export const isCancel = (error: unknown): boolean =>
  CanceledError.isCanceledError(error) && error.code !== E_REASON_TIMEOUT;

/** Keeps a task that has failed from being reported as an unhandled rejection. */
export const markHandled = (task: CPromise): void => void task.catch(noop);

/** For a task that no user code holds: its rejection goes to `sink`, and nowhere else. */
export function takeRejection(task: CPromise, sink: ErrorSink): void {
  task.onDone((error, isRejected) => {
    if (!isRejected) return;
    markHandled(task);
    sink(error);
  });
}
