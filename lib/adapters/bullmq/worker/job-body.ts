import type { Job } from 'bullmq';
import { CPromise, CanceledError, reportStrayError } from '../../../index.js';
import { hasMethod } from '../../../support/check.js';
import type { AnyFunction } from '../../../support/check.js';
import { noop } from '../../../support/functions.js';
import { isAbort } from '../../server-support/errors.js';
import { writeProgress } from './progress-writer.js';

export type Outcome = { isRejected: false; value: unknown } | { isRejected: true; error: unknown };

/** One call of a job's function, as a task. */
export class JobBody {
  readonly task: CPromise;
  /** What an async function returned, until that settles. A task does not wait for it once canceled. */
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
      // Listening is not consuming, so the failure would count as unhandled.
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
    try {
      await this.#promise;
    } catch (thrown) {
      const isNews = thrown !== error && !isAbort(thrown);
      if (isNews && CanceledError.isCanceledError(error)) error = thrown;
      else if (isNews) reportStrayError(thrown);
    }
    this.#promise = undefined;
    return { isRejected: true, error };
  }
}
