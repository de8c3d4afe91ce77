import type { Job } from 'bullmq';
import { onLateFailure } from '../../../core/hooks/errors.js';
import { CPromise, CanceledError, reportStrayError } from '../../../index.js';
import { hasMethod } from '../../../support/check.js';
import type { AnyFunction } from '../../../support/check.js';
import { noop } from '../../../support/functions.js';
import { writeProgress } from './progress-writer.js';

export type Outcome = { isRejected: false; value: unknown } | { isRejected: true; error: unknown };

/** One call of a job's function, as a task. */
export class JobBody {
  readonly task: CPromise;
  /** The promise of an async function, until that settles. A canceled task does not wait for it. */
  #promise: Promise<unknown> | undefined;

  constructor(fn: AnyFunction, job: Job, onOutcome: (outcome: Outcome) => void) {
    const body = this;
    let stopWriting: () => void;
    this.task = CPromise.run(function () {
      stopWriting = writeProgress(this.label(job.name), job);
      const result = fn.call(this, job.data, job);
      if (!hasMethod(result, 'then') || CPromise.isCPromise(result)) return result;
      // Work that can be canceled keeps its own `cancel`, and need not settle after that.
      return hasMethod(result, 'cancel') ? result : (body.#promise = Promise.resolve(result));
    });
    this.task.onDone((value, isRejected) => {
      stopWriting();
      if (!isRejected) return onOutcome({ isRejected, value });
      // `onDone` does not handle a failure, which would otherwise be an unhandled rejection.
      this.task.catch(noop);
      void this.#awaitFunction(value).then(onOutcome);
    });
  }

  /** Whether all that is left is an async function which nothing can stop. */
  get isAbandoned(): boolean {
    return !this.task.isPending && !!this.#promise;
  }

  /** The job stays active until its code has ended, so that a `finally` block counts as cleanup. */
  async #awaitFunction(error: unknown): Promise<Outcome> {
    const onFailure = (thrown: unknown): void => {
      if (CanceledError.isCanceledError(error)) error = thrown;
      else reportStrayError(thrown);
    };
    if (this.#promise) await onLateFailure(this.#promise, onFailure, this.task);
    this.#promise = undefined;
    return { isRejected: true, error };
  }
}
