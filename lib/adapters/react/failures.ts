import type { CPromise } from '../../index.js';
import { markHandled } from '../../flow/runner/catch-errors.js';

/** Takes what a task has rejected with, and sees to it that a failure is not lost. */
export type ErrorSink = (error: unknown) => void;

/** For a task that no user code holds: its rejection goes to `sink`, and nowhere else. */
export function takeRejection(task: CPromise, sink: ErrorSink): void {
  task.onDone((error, isRejected) => {
    if (!isRejected) return;
    markHandled(task);
    sink(error);
  });
}
